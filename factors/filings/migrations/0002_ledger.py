import django.db.models.deletion
import factors.filings.models
from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('filings', '0001_initial'),
        ('tariffs', '0002_ledger'),
    ]

    operations = [
        migrations.AddField(
            model_name='decision',
            name='is_for_the_record',
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name='decision',
            name='reference',
            field=models.CharField(default=factors.filings.models.decision_reference, max_length=40),
        ),
        migrations.AddField(
            model_name='decision',
            name='voids',
            field=models.ManyToManyField(editable=False, related_name='+', to='records.void'),
        ),
        migrations.AddField(
            model_name='filing',
            name='imported_in',
            field=models.ForeignKey(blank=True, editable=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='tariffs.import'),
        ),
        migrations.AddField(
            model_name='filing',
            name='voids',
            field=models.ManyToManyField(editable=False, related_name='+', to='records.void'),
        ),
        migrations.AlterField(
            model_name='decision',
            name='filing',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='decisions', related_query_name='decision', to='filings.filing'),
        ),
        migrations.AlterField(
            model_name='filing',
            name='amends',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='amendments', related_query_name='amendment', to='filings.filing'),
        ),
        migrations.AddConstraint(
            model_name='filing',
            constraint=models.CheckConstraint(condition=models.Q(('evidence_percent__range', (0, 100)), ('previous_percent__range', (0, 100))), name='compared_percents_in_range'),
        ),
        migrations.AddConstraint(
            model_name='filing',
            constraint=models.CheckConstraint(condition=models.Q(('quarter__range', ('1000Q1', '2999Q4')), models.Q(('reference', ''), _negated=True)), name='filing_has_quarter_and_reference'),
        ),
    ]
