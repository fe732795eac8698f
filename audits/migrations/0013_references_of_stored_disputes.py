from django.db import migrations

from portal.records.references import new_reference


def give_references(apps, schema_editor):
    disputes = apps.get_model("audits", "Dispute").objects
    for pk in list(disputes.values_list("pk", flat=True)):
        disputes.filter(pk=pk).update(reference=new_reference("DSP"))


class Migration(migrations.Migration):
    dependencies = [("audits", "0012_threads_of_disputes")]

    operations = [migrations.RunPython(give_references, migrations.RunPython.noop)]
