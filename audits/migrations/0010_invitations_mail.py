"""Links each open invitation to its message, so that Contacts can say if that was not delivered."""

from datetime import timedelta

from django.db import migrations


def link(apps, schema_editor):
    mail = apps.get_model("records.Mail").objects.filter(is_secret=True)
    unused = apps.get_model("users.Invitation").objects.filter(closed_at=None, starts_on_proof=False)
    for invitation in unused.order_by("pk"):
        made_at = invitation.expires_at - timedelta(days=14)
        own = mail.filter(to=invitation.email, invitation=None, created_at__gte=made_at)
        if first := own.order_by("pk").first():
            mail.filter(pk=first.pk).update(invitation=invitation)


class Migration(migrations.Migration):
    dependencies = [("audits", "0009_who_is_told"), ("records", "0007_who_is_told")]

    operations = [migrations.RunPython(link, migrations.RunPython.noop)]
