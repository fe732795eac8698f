import django.db.models.deletion
import portal.clock
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('records', '0001_initial'),
        ('users', '0001_initial'),
    ]

    operations = [
        migrations.CreateModel(
            name='AreaCodeTable',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('places', models.JSONField()),
                ('loaded_at', models.DateTimeField(default=portal.clock.now)),
            ],
        ),
        migrations.CreateModel(
            name='Evidence',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('created_at', models.DateTimeField(default=portal.clock.now, editable=False)),
                ('done_at', models.DateTimeField(editable=False, null=True)),
                ('resend_at', models.DateTimeField(db_index=True, editable=False, null=True)),
                ('claimed_until', models.DateTimeField(editable=False, null=True)),
                ('attempts', models.PositiveIntegerField(default=0, editable=False)),
                ('last_error', models.TextField(blank=True, editable=False)),
                ('kind', models.CharField(choices=[('form477', 'Form 477 counts'), ('traffic-study', 'Traffic study'), ('call-detail', 'Call detail'), ('number-list', 'List of VoIP numbers'), ('document', 'Documents')], max_length=20)),
                ('is_typed', models.BooleanField(default=False)),
                ('is_from_company', models.BooleanField(default=False)),
                ('is_shared', models.BooleanField(default=False)),
                ('as_of', models.DateField(null=True, verbose_name='data date')),
                ('state', models.CharField(choices=[('needs_mapping', 'Columns to match'), ('reading', 'Being read'), ('ready', 'Ready'), ('refused', 'Has faults')], default='ready', max_length=20)),
                ('percent_read', models.PositiveSmallIntegerField(default=0)),
                ('faults', models.JSONField(default=list)),
                ('layout', models.JSONField(null=True)),
                ('summary', models.JSONField(default=dict)),
                ('carrier', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='evidence', to='users.carrier')),
                ('file', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='evidence', to='records.storedfile')),
                ('number_list', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='evidence.evidence')),
            ],
            options={
                'ordering': ['id'],
            },
        ),
        migrations.CreateModel(
            name='SavedLayout',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('signature', models.CharField(max_length=64)),
                ('layout', models.JSONField()),
                ('uses_number_list', models.BooleanField()),
                ('carrier', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='saved_layouts', to='users.carrier')),
            ],
            options={
                'constraints': [models.UniqueConstraint(fields=('carrier', 'signature'), name='one_layout_a_system')],
            },
        ),
    ]
