import django.core.serializers.json
import django.core.validators
import django.db.models.deletion
import portal.clock
import uuid
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('evidence', '0001_initial'),
        ('tariffs', '0001_initial'),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name='Filing',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('reference', models.CharField(max_length=40, unique=True)),
                ('submission_key', models.CharField(blank=True, max_length=100, null=True, unique=True)),
                ('batch', models.CharField(blank=True, db_index=True, max_length=32)),
                ('factor', models.CharField(choices=[('pvu', 'PVU'), ('piu', 'PIU')], max_length=20)),
                ('direction', models.CharField(choices=[('both', 'Both directions'), ('originating', 'Originating'), ('terminating', 'Terminating')], max_length=20)),
                ('label', models.CharField(max_length=12)),
                ('quarter', models.CharField(db_index=True, max_length=6)),
                ('percent', models.DecimalField(decimal_places=2, max_digits=5, validators=[django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(100)])),
                ('received_at', models.DateTimeField(db_index=True)),
                ('recorded_at', models.DateTimeField(default=portal.clock.now)),
                ('due_on', models.DateField()),
                ('is_late', models.BooleanField(default=False)),
                ('needs_decision', models.BooleanField(default=False)),
                ('keep_until', models.DateField()),
                ('basis', models.CharField(blank=True, choices=[('form477', 'Form 477 counts'), ('traffic-study', 'Traffic study'), ('call-detail', 'Call detail'), ('number-list', 'List of VoIP numbers'), ('document', 'Documents')], max_length=20)),
                ('evidence_percent', models.DecimalField(decimal_places=2, max_digits=5, null=True, validators=[django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(100)])),
                ('previous_percent', models.DecimalField(decimal_places=2, max_digits=5, null=True, validators=[django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(100)])),
                ('is_flagged', models.BooleanField(default=False)),
                ('warnings', models.JSONField(default=list)),
                ('explanation', models.TextField(blank=True)),
                ('channel', models.CharField(choices=[('portal', 'Filed in the portal'), ('api', 'Filed through the API'), ('staff', 'Entered by staff'), ('import', 'Imported')], max_length=10)),
                ('certifier_name', models.CharField(blank=True, max_length=150)),
                ('certifier_title', models.CharField(blank=True, max_length=150)),
                ('snapshot', models.JSONField(default=dict, encoder=django.core.serializers.json.DjangoJSONEncoder)),
                ('account', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='filings', to='tariffs.account')),
                ('amends', models.OneToOneField(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='amendment', to='filings.filing')),
                ('entry', models.OneToOneField(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='filing', to='tariffs.customerfactor')),
                ('evidence', models.ManyToManyField(related_name='filings', to='evidence.evidence')),
                ('filed_by', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('revision', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='filings', to='tariffs.revision')),
            ],
            options={
                'ordering': ['-received_at', '-id'],
            },
        ),
        migrations.CreateModel(
            name='Decision',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('accepted', models.BooleanField()),
                ('reason', models.TextField(blank=True)),
                ('decided_at', models.DateTimeField(default=portal.clock.now)),
                ('decided_by', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('entry', models.OneToOneField(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='tariffs.customerfactor')),
                ('filing', models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, related_name='decision', to='filings.filing')),
            ],
        ),
        migrations.CreateModel(
            name='Review',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('note', models.TextField(blank=True)),
                ('reviewed_at', models.DateTimeField(default=portal.clock.now)),
                ('filing', models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, related_name='review', to='filings.filing')),
                ('reviewed_by', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='Draft',
            fields=[
                ('id', models.UUIDField(default=uuid.uuid4, primary_key=True, serialize=False)),
                ('factor', models.CharField(choices=[('pvu', 'PVU'), ('piu', 'PIU')], max_length=20)),
                ('direction', models.CharField(choices=[('both', 'Both directions'), ('originating', 'Originating'), ('terminating', 'Terminating')], max_length=20)),
                ('typed', models.JSONField(default=dict)),
                ('saved_at', models.DateTimeField(default=portal.clock.now)),
                ('account', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='drafts', to='tariffs.account')),
                ('evidence', models.ManyToManyField(related_name='drafts', to='evidence.evidence')),
            ],
            options={
                'constraints': [models.UniqueConstraint(fields=('account', 'factor', 'direction'), name='one_draft_of_a_factor')],
            },
        ),
        migrations.AddIndex(
            model_name='filing',
            index=models.Index(fields=['account', 'quarter'], name='filings_fil_account_22cb17_idx'),
        ),
        migrations.AddIndex(
            model_name='filing',
            index=models.Index(condition=models.Q(('needs_decision', True), ('is_flagged', True), _connector='OR'), fields=['received_at'], name='comes_to_staff'),
        ),
        migrations.AddConstraint(
            model_name='filing',
            constraint=models.CheckConstraint(condition=models.Q(('percent__gte', 0), ('percent__lte', 100)), name='filed_percent_in_range'),
        ),
        migrations.AddConstraint(
            model_name='filing',
            constraint=models.CheckConstraint(condition=models.Q(models.Q(('entry', None), ('needs_decision', True)), models.Q(('entry__isnull', False), ('needs_decision', False)), _connector='OR'), name='filing_takes_effect_or_waits'),
        ),
        migrations.AddConstraint(
            model_name='decision',
            constraint=models.CheckConstraint(condition=models.Q(('accepted', True), models.Q(models.Q(('reason', ''), _negated=True), ('entry', None)), _connector='OR'), name='rejection_has_reason_and_no_effect'),
        ),
    ]
