import django.db.models.deletion
import factors.tariffs.models.dated
import factors.tariffs.models.imported
import portal.clock
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('records', '0003_ledger'),
        ('tariffs', '0001_initial'),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name='Backdating',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('recorded_at', models.DateTimeField(default=portal.clock.now)),
                ('first_day', models.DateField()),
                ('last_day', models.DateField()),
                ('reason', models.TextField()),
            ],
            options={
                'ordering': ['id'],
            },
        ),
        migrations.CreateModel(
            name='Import',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('recorded_at', models.DateTimeField(default=portal.clock.now)),
                ('reference', models.CharField(default=factors.tariffs.models.imported.import_reference, max_length=40, unique=True)),
                ('noun', models.CharField(max_length=40)),
                ('count', models.PositiveIntegerField()),
                ('file_name', models.TextField()),
            ],
            options={
                'ordering': ['-id'],
            },
        ),
        migrations.AddField(
            model_name='account',
            name='recorded_at',
            field=models.DateTimeField(default=portal.clock.now, editable=False),
        ),
        migrations.AddField(
            model_name='account',
            name='voided_at',
            field=models.DateTimeField(editable=False, null=True),
        ),
        migrations.AddField(
            model_name='agreement',
            name='record_reference',
            field=models.CharField(default=factors.tariffs.models.dated.agreement_reference, editable=False, max_length=40),
        ),
        migrations.AddField(
            model_name='agreement',
            name='voids',
            field=models.ManyToManyField(editable=False, related_name='+', to='records.void'),
        ),
        migrations.AddField(
            model_name='companyfactor',
            name='reference',
            field=models.CharField(default=factors.tariffs.models.dated.company_factor_reference, editable=False, max_length=40),
        ),
        migrations.AddField(
            model_name='companyfactor',
            name='returns_to_profile',
            field=models.BooleanField(default=False, editable=False),
        ),
        migrations.AddField(
            model_name='companyfactor',
            name='voids',
            field=models.ManyToManyField(editable=False, related_name='+', to='records.void'),
        ),
        migrations.AddField(
            model_name='customerfactor',
            name='first_recorded_at',
            field=models.DateTimeField(default=portal.clock.now),
        ),
        migrations.AddField(
            model_name='customerfactor',
            name='is_put_ahead',
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name='customerfactor',
            name='received_on',
            field=models.DateField(null=True),
        ),
        migrations.AddField(
            model_name='customerfactor',
            name='recorded_at',
            field=models.DateTimeField(default=portal.clock.now),
        ),
        migrations.AddField(
            model_name='customerfactor',
            name='voids',
            field=models.ManyToManyField(editable=False, related_name='+', to='records.void'),
        ),
        migrations.AddField(
            model_name='rate',
            name='voids',
            field=models.ManyToManyField(editable=False, related_name='+', to='records.void'),
        ),
        migrations.AddField(
            model_name='revision',
            name='recorded_at',
            field=models.DateTimeField(default=portal.clock.now, editable=False),
        ),
        migrations.AddConstraint(
            model_name='customerfactor',
            constraint=models.CheckConstraint(condition=models.Q(models.Q(('quarter__range', ('1000Q1', '2999Q4')), ('quarter', ''), _connector='OR'), models.Q(('reference', ''), _negated=True)), name='figure_has_quarter_and_reference'),
        ),
        migrations.AddField(
            model_name='backdating',
            name='account',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='backdatings', to='tariffs.account'),
        ),
        migrations.AddField(
            model_name='backdating',
            name='recorded_by',
            field=models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            model_name='import',
            name='recorded_by',
            field=models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            model_name='import',
            name='voids',
            field=models.ManyToManyField(editable=False, related_name='+', to='records.void'),
        ),
        migrations.AddField(
            model_name='account',
            name='imported_in',
            field=models.ForeignKey(blank=True, editable=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='tariffs.import'),
        ),
        migrations.AddField(
            model_name='companyfactor',
            name='imported_in',
            field=models.ForeignKey(blank=True, editable=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='tariffs.import'),
        ),
        migrations.AddField(
            model_name='rate',
            name='imported_in',
            field=models.ForeignKey(blank=True, editable=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='tariffs.import'),
        ),
        migrations.AddConstraint(
            model_name='account',
            constraint=models.CheckConstraint(condition=models.Q(('piu__range', (0, 100))), name='starting_piu_in_range'),
        ),
        migrations.AddConstraint(
            model_name='companyfactor',
            constraint=models.CheckConstraint(condition=models.Q(('returns_to_profile', False), ('account__isnull', False), _connector='OR'), name='only_an_account_returns'),
        ),
        migrations.AddConstraint(
            model_name='rate',
            constraint=models.CheckConstraint(condition=models.Q(('interstate_rate__gte', 0), ('intrastate_rate__gte', 0)), name='rates_are_not_negative'),
        ),
        migrations.AddIndex(
            model_name='backdating',
            index=models.Index(fields=['recorded_at'], name='tariffs_bac_recorde_433b04_idx'),
        ),
        migrations.AddConstraint(
            model_name='backdating',
            constraint=models.CheckConstraint(condition=models.Q(('first_day__lte', models.F('last_day')), models.Q(('reason', ''), _negated=True)), name='backdating_has_days_and_reason'),
        ),
    ]
