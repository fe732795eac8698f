import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('audits', '0001_initial'),
        ('filings', '0002_ledger'),
    ]

    operations = [
        migrations.AddField(
            model_name='item',
            name='entry',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='tariffs.customerfactor'),
        ),
        migrations.AddField(
            model_name='outcome',
            name='voids',
            field=models.ManyToManyField(editable=False, related_name='+', to='records.void'),
        ),
        migrations.AddField(
            model_name='result',
            name='voids',
            field=models.ManyToManyField(editable=False, related_name='+', to='records.void'),
        ),
        migrations.AlterField(
            model_name='outcome',
            name='verification',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='outcomes', related_query_name='outcome', to='audits.verification'),
        ),
        migrations.AlterField(
            model_name='result',
            name='item',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='results', related_query_name='result', to='audits.item'),
        ),
        migrations.AddConstraint(
            model_name='item',
            constraint=models.CheckConstraint(condition=models.Q(('company_percent__range', (0, 100)), ('percent__range', (0, 100)), ('usage_pvu__range', (0, 100))), name='item_percents_in_range'),
        ),
        migrations.AddConstraint(
            model_name='result',
            constraint=models.CheckConstraint(condition=models.Q(('percent__range', (0, 100))), name='found_percent_in_range'),
        ),
    ]
