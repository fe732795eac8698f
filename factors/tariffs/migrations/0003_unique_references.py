from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ("audits", "0003_facts_of_1_0_0"),  # It gives each row its own.
        ("tariffs", "0002_ledger"),
    ]

    operations = [
        migrations.AddConstraint(
            model_name="companyfactor",
            constraint=models.UniqueConstraint(fields=("reference",), name="one_company_factor_a_reference"),
        ),
        migrations.AddConstraint(
            model_name="agreement",
            constraint=models.UniqueConstraint(fields=("record_reference",), name="one_agreement_a_reference"),
        ),
    ]
