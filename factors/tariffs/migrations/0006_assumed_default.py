"""Release 1.0.0 had no mark for the default of 0%, and showed Broadwing's as the tariff's own."""

from django.db import migrations


def mark(apps, schema_editor):
    for revision in apps.get_model("tariffs", "Revision").objects.all():
        is_broadwings = revision.customer_label == "PVU-A" and "due_days" in revision.assumed
        # The method's mark covered the default too.
        if is_broadwings or "method" in revision.assumed:
            revision.assumed = sorted({*revision.assumed, "default_factor"})
            revision.save(update_fields=["assumed"])


class Migration(migrations.Migration):
    dependencies = [("tariffs", "0005_piu_in_full")]
    operations = [migrations.RunPython(mark, migrations.RunPython.noop)]
