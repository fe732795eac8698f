from django.db import migrations, models

import audits.models.disputes


class Migration(migrations.Migration):
    dependencies = [("audits", "0013_references_of_stored_disputes")]

    operations = [
        migrations.AlterField(
            model_name="dispute",
            name="reference",
            field=models.CharField(default=audits.models.disputes.dispute_reference, max_length=40, unique=True),
        ),
    ]
