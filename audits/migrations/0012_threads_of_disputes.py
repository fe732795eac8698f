import django.db.models.deletion
import portal.clock
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('audits', '0011_other_factors'),
        ('evidence', '0004_companies'),
        ('records', '0008_letter_parts'),
        ('tariffs', '0016_limits'),
        ('true_ups', '0005_waivers_and_limits'),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name='Remedy',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('linked_at', models.DateTimeField(default=portal.clock.now)),
            ],
            options={
                'ordering': ['id'],
            },
        ),
        migrations.CreateModel(
            name='Settlement',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('is_withdrawal', models.BooleanField(default=False)),
                ('terms', models.TextField(blank=True)),
                ('side', models.CharField(choices=[('company', 'The Company'), ('carrier', 'The carrier')], max_length=10)),
                ('author_name', models.CharField(max_length=254)),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.AddField(
            model_name='dispute',
            name='amount',
            field=models.PositiveBigIntegerField(null=True),
        ),
        migrations.AddField(
            model_name='dispute',
            name='assignee',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            model_name='dispute',
            name='due_on',
            field=models.DateField(null=True),
        ),
        migrations.AddField(
            model_name='dispute',
            name='entered_by_name',
            field=models.CharField(blank=True, default='', max_length=254),
        ),
        migrations.AddField(
            model_name='dispute',
            name='evidence',
            field=models.ManyToManyField(related_name='+', to='evidence.evidence'),
        ),
        migrations.AddField(
            model_name='dispute',
            name='first_month',
            field=models.DateField(null=True),
        ),
        migrations.AddField(
            model_name='dispute',
            name='last_month',
            field=models.DateField(null=True),
        ),
        migrations.AddField(
            model_name='dispute',
            name='received_on',
            field=models.DateField(null=True),
        ),
        migrations.AddField(
            model_name='dispute',
            name='reference',
            field=models.CharField(max_length=40, null=True),
        ),
        migrations.AddField(
            model_name='message',
            name='dispute',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='messages', to='audits.dispute'),
        ),
        migrations.AlterField(
            model_name='message',
            name='verification',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='messages', to='audits.verification'),
        ),
        migrations.AddConstraint(
            model_name='message',
            constraint=models.CheckConstraint(condition=models.Q(models.Q(('dispute__isnull', False), ('verification', None)), models.Q(('dispute', None), ('verification__isnull', False)), _connector='OR'), name='message_has_one_thread'),
        ),
        migrations.AddField(
            model_name='remedy',
            name='agreement',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='tariffs.agreement'),
        ),
        migrations.AddField(
            model_name='remedy',
            name='dispute',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='remedies', to='audits.dispute'),
        ),
        migrations.AddField(
            model_name='remedy',
            name='statement',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='true_ups.statement'),
        ),
        migrations.AddField(
            model_name='remedy',
            name='void',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='records.void'),
        ),
        migrations.AddField(
            model_name='remedy',
            name='waiver',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='true_ups.waiver'),
        ),
        migrations.AddField(
            model_name='settlement',
            name='author',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            model_name='settlement',
            name='dispute',
            field=models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, related_name='settlement', to='audits.dispute'),
        ),
        migrations.AddField(
            model_name='settlement',
            name='evidence',
            field=models.ManyToManyField(related_name='+', to='evidence.evidence'),
        ),
        migrations.AddConstraint(
            model_name='remedy',
            constraint=models.CheckConstraint(condition=models.Q(models.Q(('agreement__isnull', False), ('statement', None), ('void', None), ('waiver', None)), models.Q(('agreement', None), ('statement', None), ('void__isnull', False), ('waiver', None)), models.Q(('agreement', None), ('statement', None), ('void', None), ('waiver__isnull', False)), models.Q(('agreement', None), ('statement__isnull', False), ('void', None), ('waiver', None)), _connector='OR'), name='remedy_is_one_record'),
        ),
    ]
