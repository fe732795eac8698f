from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('portal', '0002_cache_table'),
    ]

    operations = [
        migrations.AddField(
            model_name='installation',
            name='known_until',
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name='installation',
            name='upgrade_stretches',
            field=models.PositiveIntegerField(null=True),
        ),
        migrations.AddField(
            model_name='installation',
            name='upgraded_at',
            field=models.DateTimeField(null=True),
        ),
    ]
