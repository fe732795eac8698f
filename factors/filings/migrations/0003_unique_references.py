from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ("audits", "0003_facts_of_1_0_0"),  # It gives each row its own.
        ("filings", "0002_ledger"),
    ]

    operations = [
        migrations.AddConstraint(
            model_name="decision",
            constraint=models.UniqueConstraint(fields=("reference",), name="one_decision_a_reference"),
        ),
    ]
