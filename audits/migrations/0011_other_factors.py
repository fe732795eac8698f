
from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('audits', '0010_invitations_mail'),
    ]

    operations = [
        migrations.AlterField(
            model_name='verification',
            name='factor',
            field=models.CharField(max_length=20),
        ),
    ]
