import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('records', '0001_initial'),
        ('users', '0001_initial'),
    ]

    operations = [
        migrations.CreateModel(
            name='Evidence',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('kind', models.CharField(choices=[('form477', 'Form 477 counts'), ('document', 'Documents')], max_length=20)),
                ('is_typed', models.BooleanField(default=False)),
                ('as_of', models.DateField(null=True, verbose_name='data date')),
                ('summary', models.JSONField(default=dict)),
                ('carrier', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='evidence', to='users.carrier')),
                ('file', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='evidence', to='records.storedfile')),
            ],
            options={
                'ordering': ['id'],
            },
        ),
    ]
