from django.db import migrations, models
from django.utils import timezone


def rate_again(apps, schema_editor):
    """The stored months lack these sums, and their open dates. The sweep hands this job to a worker."""
    if apps.get_model("true_ups", "Month").objects.update(is_stale=True):
        apps.get_model("true_ups", "Rerating").objects.create(resend_at=timezone.now())


class Migration(migrations.Migration):
    dependencies = [("true_ups", "0005_waivers_and_limits")]

    operations = [
        migrations.AddField("balance", "jurisdictions", models.JSONField(default=list)),
        migrations.AddField("month", "jurisdictions", models.JSONField(default=list)),
        migrations.RunPython(rate_again, migrations.RunPython.noop),
    ]
