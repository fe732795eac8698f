from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('users', '0003_moving_in'),
    ]

    operations = [
        migrations.RemoveConstraint(
            model_name='invitation',
            name='invitation_role_fits_carrier',
        ),
        migrations.AddField(
            model_name='invitation',
            name='last_day',
            field=models.DateField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name='user',
            name='last_day',
            field=models.DateField(blank=True, null=True),
        ),
        migrations.AlterField(
            model_name='invitation',
            name='role',
            field=models.CharField(choices=[('admin', 'Admin'), ('staff', 'Staff'), ('auditor', 'Auditor'), ('manager', 'Manager'), ('filer', 'Filer'), ('viewer', 'Viewer')], max_length=10),
        ),
        migrations.AlterField(
            model_name='user',
            name='company_role',
            field=models.CharField(blank=True, choices=[('admin', 'Admin'), ('staff', 'Staff'), ('auditor', 'Auditor')], max_length=10),
        ),
        migrations.AddConstraint(
            model_name='invitation',
            constraint=models.CheckConstraint(condition=models.Q(models.Q(('carrier', None), ('role__in', ['admin', 'staff', 'auditor'])), models.Q(('carrier__isnull', False), ('role__in', ['manager', 'filer', 'viewer'])), _connector='OR'), name='invitation_role_fits_carrier'),
        ),
        migrations.AddConstraint(
            model_name='user',
            constraint=models.CheckConstraint(condition=models.Q(('last_day', None), ('company_role', 'auditor'), _connector='OR'), name='only_auditors_have_a_last_day'),
        ),
    ]
