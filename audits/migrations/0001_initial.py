import django.core.validators
import django.db.models.deletion
import portal.clock
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('evidence', '0001_initial'),
        ('filings', '0001_initial'),
        ('tariffs', '0001_initial'),
        ('users', '0001_initial'),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name='Hold',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('subject', models.CharField(blank=True, help_text="Of one filing or request. Leave empty to hold all of the carrier's records.", max_length=40, verbose_name='reference')),
                ('reason', models.TextField(max_length=1000)),
                ('placed_at', models.DateTimeField(default=portal.clock.now)),
                ('released_at', models.DateTimeField(null=True)),
                ('carrier', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='holds', to='users.carrier')),
            ],
            options={
                'ordering': ['id'],
            },
        ),
        migrations.CreateModel(
            name='Item',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('direction', models.CharField(choices=[('both', 'Both directions'), ('originating', 'Originating'), ('terminating', 'Terminating')], max_length=20)),
                ('percent', models.DecimalField(decimal_places=2, max_digits=5, null=True, validators=[django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(100)])),
                ('company_percent', models.DecimalField(decimal_places=2, max_digits=5, null=True, validators=[django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(100)])),
                ('usage_pvu', models.DecimalField(decimal_places=6, max_digits=9, null=True)),
                ('account', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='verification_items', to='tariffs.account')),
                ('filing', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='verification_items', to='filings.filing')),
            ],
            options={
                'ordering': ['id'],
            },
        ),
        migrations.CreateModel(
            name='Result',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('verdict', models.CharField(choices=[('verified', 'Verified'), ('adjusted', 'Adjusted'), ('unsupported', 'Unsupported'), ('withdrawn', 'Withdrawn'), ('satisfied', 'Satisfied'), ('disputed', 'Disputed')], max_length=12)),
                ('percent', models.DecimalField(decimal_places=2, max_digits=5, null=True, validators=[django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(100)])),
                ('entry', models.OneToOneField(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='tariffs.customerfactor')),
                ('item', models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, related_name='result', to='audits.item')),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='Verification',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('reference', models.CharField(max_length=40, unique=True)),
                ('submission_key', models.CharField(blank=True, max_length=100, null=True, unique=True)),
                ('asked_by', models.CharField(choices=[('company', 'The Company'), ('carrier', 'The carrier')], max_length=10)),
                ('factor', models.CharField(choices=[('pvu', 'PVU'), ('piu', 'PIU')], max_length=20)),
                ('label', models.CharField(max_length=12)),
                ('sent_at', models.DateTimeField(default=portal.clock.now)),
                ('due_on', models.DateField()),
                ('turn', models.CharField(blank=True, choices=[('company', 'The Company'), ('carrier', 'The carrier')], db_index=True, max_length=10)),
                ('turn_since', models.DateTimeField(default=portal.clock.now)),
                ('void_reason', models.TextField(blank=True)),
                ('assignee', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('carrier', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='verifications', to='users.carrier')),
                ('correction', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='tariffs.companyfactor')),
                ('revision', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='verifications', to='tariffs.revision')),
                ('tariff', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='verifications', to='tariffs.tariff')),
            ],
            options={
                'ordering': ['-sent_at', '-id'],
            },
        ),
        migrations.CreateModel(
            name='Outcome',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('verdict', models.CharField(choices=[('verified', 'Verified'), ('adjusted', 'Adjusted'), ('unsupported', 'Unsupported'), ('withdrawn', 'Withdrawn'), ('satisfied', 'Satisfied'), ('disputed', 'Disputed')], max_length=12)),
                ('reason', models.TextField(blank=True)),
                ('decided_at', models.DateTimeField(default=portal.clock.now)),
                ('keep_until', models.DateField()),
                ('decided_by', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('verification', models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, related_name='outcome', to='audits.verification')),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='Message',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('side', models.CharField(choices=[('company', 'The Company'), ('carrier', 'The carrier')], max_length=10)),
                ('author_name', models.CharField(max_length=254)),
                ('auditor', models.CharField(blank=True, max_length=150)),
                ('text', models.TextField()),
                ('is_note', models.BooleanField(default=False)),
                ('sent_at', models.DateTimeField(default=portal.clock.now)),
                ('author', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('evidence', models.ManyToManyField(related_name='messages', to='evidence.evidence')),
                ('verification', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='messages', to='audits.verification')),
            ],
            options={
                'ordering': ['id'],
            },
        ),
        migrations.AddField(
            model_name='item',
            name='verification',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='items', to='audits.verification'),
        ),
        migrations.CreateModel(
            name='Dispute',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('side', models.CharField(choices=[('company', 'The Company'), ('carrier', 'The carrier')], max_length=10)),
                ('claim_reference', models.CharField(max_length=80)),
                ('reason', models.TextField(blank=True)),
                ('raised_at', models.DateTimeField(default=portal.clock.now)),
                ('settled_at', models.DateTimeField(null=True)),
                ('verification', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='disputes', to='audits.verification')),
            ],
            options={
                'ordering': ['id'],
            },
        ),
        migrations.CreateModel(
            name='SentReminder',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('key', models.CharField(max_length=100)),
                ('user', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='+', to=settings.AUTH_USER_MODEL)),
            ],
            options={
                'constraints': [models.UniqueConstraint(fields=('user', 'key'), name='remind_once')],
            },
        ),
        migrations.AddConstraint(
            model_name='verification',
            constraint=models.CheckConstraint(condition=models.Q(('factor', 'pvu'), ('asked_by', 'company'), _connector='OR'), name='only_the_company_audits_a_piu'),
        ),
        migrations.AddConstraint(
            model_name='message',
            constraint=models.CheckConstraint(condition=models.Q(('is_note', False), ('side', 'company'), _connector='OR'), name='only_staff_keep_notes'),
        ),
        migrations.AddConstraint(
            model_name='item',
            constraint=models.UniqueConstraint(fields=('verification', 'account', 'direction'), name='one_item_for_a_factor'),
        ),
        migrations.AddConstraint(
            model_name='dispute',
            constraint=models.UniqueConstraint(condition=models.Q(('settled_at', None)), fields=('verification', 'side'), name='one_open_dispute_a_side'),
        ),
    ]
