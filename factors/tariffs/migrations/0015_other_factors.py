
import factors.rules.other_factors
import factors.tariffs.models.fields
from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('tariffs', '0014_a_company_for_each_issuer'),
    ]

    operations = [
        migrations.AddField(
            model_name='revision',
            name='evidence_with_filing',
            field=models.CharField(choices=[('all', 'With every filing'), ('pvu', 'With the VoIP factor only'), ('none', 'Only when the Company asks for it')], default='all', max_length=20, verbose_name='carriers give evidence'),
        ),
        migrations.AddField(
            model_name='revision',
            name='other_factors',
            field=factors.tariffs.models.fields.NamesField(blank=True, default=factors.rules.other_factors.Names, help_text='Their short names, such as PLU, with commas between. They price nothing.'),
        ),
        migrations.AlterField(
            model_name='customerfactor',
            name='factor',
            field=models.CharField(max_length=20),
        ),
    ]
