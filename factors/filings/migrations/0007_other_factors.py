
from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('filings', '0006_what_drafts_keep'),
    ]

    operations = [
        migrations.AlterField(
            model_name='draft',
            name='factor',
            field=models.CharField(max_length=20),
        ),
        migrations.AlterField(
            model_name='filing',
            name='factor',
            field=models.CharField(max_length=20),
        ),
    ]
