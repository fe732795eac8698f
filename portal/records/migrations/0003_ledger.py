import django.db.models.deletion
import portal.clock
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('records', '0002_refusals_and_held_files'),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name='EarlierVersion',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('table', models.CharField(max_length=100)),
                ('row_id', models.BigIntegerField()),
                ('replaced_at', models.DateTimeField()),
                ('values', models.JSONField()),
            ],
        ),
        migrations.CreateModel(
            name='Void',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('reference', models.CharField(db_index=True, max_length=40)),
                ('reason', models.TextField()),
                ('recorded_at', models.DateTimeField(default=portal.clock.now)),
            ],
        ),
        migrations.RemoveConstraint(
            model_name='letter',
            name='one_letter_of_a_kind',
        ),
        migrations.AddField(
            model_name='letter',
            name='edition',
            field=models.PositiveSmallIntegerField(default=1),
        ),
        migrations.AddIndex(
            model_name='earlierversion',
            index=models.Index(fields=['table', 'replaced_at'], name='records_ear_table_f1caad_idx'),
        ),
        migrations.AddField(
            model_name='void',
            name='recorded_by',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            model_name='letter',
            name='voids',
            field=models.ManyToManyField(editable=False, related_name='+', to='records.void'),
        ),
        migrations.AddConstraint(
            model_name='letter',
            constraint=models.UniqueConstraint(fields=('subject', 'kind', 'edition'), name='one_letter_an_edition'),
        ),
        migrations.AddConstraint(
            model_name='void',
            constraint=models.CheckConstraint(condition=models.Q(models.Q(('reason', ''), _negated=True), models.Q(('reference', ''), _negated=True)), name='void_has_reference_and_reason'),
        ),
    ]
