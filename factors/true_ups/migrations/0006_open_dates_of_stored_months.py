from django.db import migrations


def mark_open_months(apps, schema_editor):
    """Rating them again gives their sums for each date."""
    apps.get_model("true_ups", "Month").objects.filter(open_lines__gt=0).update(is_stale=True)


class Migration(migrations.Migration):
    dependencies = [("true_ups", "0005_waivers_and_limits")]

    operations = [migrations.RunPython(mark_open_months, migrations.RunPython.noop)]
