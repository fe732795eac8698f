import django.core.serializers.json
import django.db.models.deletion
import portal.clock
import portal.records.references
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('users', '0001_initial'),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name='Event',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('at', models.DateTimeField(db_index=True, default=portal.clock.now)),
                ('action', models.CharField(max_length=50)),
                ('summary', models.TextField()),
                ('actor_name', models.CharField(max_length=420)),
                ('subject', models.CharField(blank=True, db_index=True, max_length=40)),
                ('staff_only', models.BooleanField(default=False)),
                ('actor', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('carrier', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='users.carrier')),
            ],
            options={
                'ordering': ['at', 'id'],
            },
        ),
        migrations.CreateModel(
            name='StoredFile',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.CharField(max_length=255)),
                ('content_type', models.CharField(max_length=100)),
                ('size', models.PositiveBigIntegerField()),
                ('sha256', models.CharField(db_index=True, max_length=64)),
                ('path', models.CharField(max_length=100, unique=True)),
                ('stored_at', models.DateTimeField(default=portal.clock.now)),
                ('purged_at', models.DateTimeField(null=True)),
                ('held_because', models.CharField(blank=True, max_length=250)),
                ('stored_by', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
            ],
        ),
        migrations.CreateModel(
            name='Scan',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('created_at', models.DateTimeField(default=portal.clock.now, editable=False)),
                ('done_at', models.DateTimeField(editable=False, null=True)),
                ('resend_at', models.DateTimeField(db_index=True, editable=False, null=True)),
                ('claimed_until', models.DateTimeField(editable=False, null=True)),
                ('attempts', models.PositiveIntegerField(default=0, editable=False)),
                ('last_error', models.TextField(blank=True, editable=False)),
                ('finding', models.CharField(blank=True, max_length=200)),
                ('file', models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, related_name='scan', to='records.storedfile')),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='Mail',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('created_at', models.DateTimeField(default=portal.clock.now, editable=False)),
                ('done_at', models.DateTimeField(editable=False, null=True)),
                ('resend_at', models.DateTimeField(db_index=True, editable=False, null=True)),
                ('claimed_until', models.DateTimeField(editable=False, null=True)),
                ('attempts', models.PositiveIntegerField(default=0, editable=False)),
                ('last_error', models.TextField(blank=True, editable=False)),
                ('to', models.EmailField(max_length=254)),
                ('subject', models.TextField()),
                ('body', models.TextField()),
                ('is_kept', models.BooleanField(default=False)),
                ('is_secret', models.BooleanField(default=False)),
                ('refusal', models.TextField(blank=True)),
                ('attachment', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='records.storedfile')),
            ],
            options={
                'ordering': ['-id'],
            },
        ),
        migrations.CreateModel(
            name='Letter',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('created_at', models.DateTimeField(default=portal.clock.now, editable=False)),
                ('done_at', models.DateTimeField(editable=False, null=True)),
                ('resend_at', models.DateTimeField(db_index=True, editable=False, null=True)),
                ('claimed_until', models.DateTimeField(editable=False, null=True)),
                ('attempts', models.PositiveIntegerField(default=0, editable=False)),
                ('last_error', models.TextField(blank=True, editable=False)),
                ('subject', models.CharField(max_length=40)),
                ('kind', models.CharField(max_length=30)),
                ('title', models.CharField(max_length=100)),
                ('code', models.CharField(default=portal.records.references.new_check_code, max_length=24, unique=True)),
                ('content', models.JSONField(encoder=django.core.serializers.json.DjangoJSONEncoder)),
                ('batch', models.CharField(blank=True, db_index=True, max_length=32)),
                ('carrier', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='letters', to='users.carrier')),
                ('file', models.OneToOneField(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='letter', to='records.storedfile')),
            ],
            options={
                'ordering': ['id'],
                'constraints': [models.UniqueConstraint(fields=('subject', 'kind'), name='one_letter_of_a_kind')],
            },
        ),
    ]
