import django.core.validators
import django.db.models.deletion
import django.db.models.functions.text
import portal.clock
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('records', '0001_initial'),
        ('users', '0001_initial'),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name='Tariff',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('slug', models.SlugField(help_text='Names the profile in files and exports, such as ohio.', unique=True, verbose_name='short name')),
                ('state', models.CharField(choices=[('AL', 'Alabama'), ('AK', 'Alaska'), ('AS', 'American Samoa'), ('AZ', 'Arizona'), ('AR', 'Arkansas'), ('CA', 'California'), ('CO', 'Colorado'), ('CT', 'Connecticut'), ('DE', 'Delaware'), ('DC', 'District of Columbia'), ('FL', 'Florida'), ('GA', 'Georgia'), ('GU', 'Guam'), ('HI', 'Hawaii'), ('ID', 'Idaho'), ('IL', 'Illinois'), ('IN', 'Indiana'), ('IA', 'Iowa'), ('KS', 'Kansas'), ('KY', 'Kentucky'), ('LA', 'Louisiana'), ('ME', 'Maine'), ('MD', 'Maryland'), ('MA', 'Massachusetts'), ('MI', 'Michigan'), ('MN', 'Minnesota'), ('MS', 'Mississippi'), ('MO', 'Missouri'), ('MT', 'Montana'), ('NE', 'Nebraska'), ('NV', 'Nevada'), ('NH', 'New Hampshire'), ('NJ', 'New Jersey'), ('NM', 'New Mexico'), ('NY', 'New York'), ('NC', 'North Carolina'), ('ND', 'North Dakota'), ('MP', 'Northern Mariana Islands'), ('OH', 'Ohio'), ('OK', 'Oklahoma'), ('OR', 'Oregon'), ('PA', 'Pennsylvania'), ('PR', 'Puerto Rico'), ('RI', 'Rhode Island'), ('SC', 'South Carolina'), ('SD', 'South Dakota'), ('TN', 'Tennessee'), ('TX', 'Texas'), ('VI', 'U.S. Virgin Islands'), ('UT', 'Utah'), ('VT', 'Vermont'), ('VA', 'Virginia'), ('WA', 'Washington'), ('WV', 'West Virginia'), ('WI', 'Wisconsin'), ('WY', 'Wyoming')], max_length=2)),
                ('time_zone', models.CharField(help_text='Deadlines end at midnight in this zone.', max_length=60)),
                ('citation', models.CharField(help_text='How letters cite the tariff, with its section.', max_length=200)),
                ('issuer', models.CharField(help_text="The Company's legal name, which heads each letter.", max_length=150)),
                ('address', models.TextField(blank=True, max_length=400, verbose_name='letterhead address')),
                ('contact', models.CharField(blank=True, help_text='The phone number or email address for questions.', max_length=200)),
                ('signatory_name', models.CharField(blank=True, max_length=150)),
                ('signatory_title', models.CharField(blank=True, max_length=150)),
                ('ends_on', models.DateField(blank=True, help_text='Leave empty while it has no end.', null=True, verbose_name='last day in force')),
            ],
            options={
                'ordering': ['slug'],
            },
        ),
        migrations.CreateModel(
            name='Account',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('number', models.CharField(max_length=40, unique=True, verbose_name='billing account number')),
                ('acna', models.CharField(blank=True, help_text='3 letters.', max_length=3, verbose_name='ACNA')),
                ('cic', models.CharField(blank=True, help_text='4 digits. Separate several with spaces.', max_length=500, verbose_name='CIC')),
                ('ocn', models.CharField(blank=True, help_text='4 letters or digits. Separate several with spaces.', max_length=500, verbose_name='OCN')),
                ('bill_day', models.PositiveSmallIntegerField(help_text="A day past a month's end means its last day.", validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(31)])),
                ('service_start', models.DateField(verbose_name='first day of service')),
                ('service_end', models.DateField(blank=True, null=True, verbose_name='last day of service')),
                ('piu', models.PositiveSmallIntegerField(blank=True, help_text="Applies to every day, past ones too, until the carrier's first PIU filing.", null=True, validators=[django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(100)], verbose_name='starting PIU')),
                ('lec', models.BooleanField(default=False, verbose_name='the carrier is a local exchange carrier')),
                ('reciprocal_from', models.DateField(blank=True, help_text='For a local exchange carrier, under a tariff with that condition.', null=True, verbose_name='bills VoIP traffic at interstate rates from')),
                ('carrier', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='accounts', to='users.carrier')),
                ('tariff', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='accounts', to='tariffs.tariff')),
            ],
            options={
                'ordering': ['number'],
            },
        ),
        migrations.CreateModel(
            name='Rate',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('recorded_at', models.DateTimeField(default=portal.clock.now)),
                ('element', models.CharField(help_text='As your usage files name it.', max_length=80)),
                ('kind', models.CharField(choices=[('usage', 'Usage'), ('facility', 'Facility'), ('nonrecurring', 'Nonrecurring')], max_length=20)),
                ('direction', models.CharField(choices=[('both', 'Both directions'), ('originating', 'Originating'), ('terminating', 'Terminating')], max_length=20)),
                ('interstate_rate', models.DecimalField(decimal_places=8, max_digits=15, validators=[django.core.validators.MinValueValidator(0)])),
                ('intrastate_rate', models.DecimalField(decimal_places=8, max_digits=15, validators=[django.core.validators.MinValueValidator(0)])),
                ('effective_on', models.DateField(verbose_name='effective date')),
                ('recorded_by', models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('tariff', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='rates', to='tariffs.tariff')),
            ],
            options={
                'ordering': ['element', 'direction', '-effective_on', '-id'],
            },
        ),
        migrations.CreateModel(
            name='Agreement',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('recorded_at', models.DateTimeField(default=portal.clock.now)),
                ('reference', models.CharField(help_text="The contract's number or short name. It appears in exports.", max_length=40)),
                ('direction', models.CharField(choices=[('both', 'Both directions'), ('originating', 'Originating'), ('terminating', 'Terminating')], default='both', max_length=20)),
                ('percent', models.DecimalField(decimal_places=2, max_digits=5, validators=[django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(100)], verbose_name='agreed PVU')),
                ('starts_on', models.DateField(verbose_name='first day')),
                ('ends_on', models.DateField(blank=True, null=True, verbose_name='last day')),
                ('account', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='agreements', to='tariffs.account')),
                ('document', models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='records.storedfile')),
                ('recorded_by', models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
            ],
            options={
                'ordering': ['starts_on'],
                'constraints': [models.CheckConstraint(condition=models.Q(('percent__gte', 0), ('percent__lte', 100)), name='agreed_percent_in_range'), models.CheckConstraint(condition=models.Q(('ends_on', None), ('ends_on__gte', models.F('starts_on')), _connector='OR'), name='agreement_ends_after_it_starts')],
            },
        ),
        migrations.CreateModel(
            name='CustomerFactor',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('factor', models.CharField(choices=[('pvu', 'PVU'), ('piu', 'PIU')], max_length=20)),
                ('direction', models.CharField(choices=[('both', 'Both directions'), ('originating', 'Originating'), ('terminating', 'Terminating')], max_length=20)),
                ('percent', models.DecimalField(decimal_places=2, max_digits=5, validators=[django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(100)])),
                ('effective_on', models.DateField()),
                ('received_at', models.DateTimeField()),
                ('source', models.CharField(choices=[('agreement', 'Agreement'), ('not_applicable', 'Not applicable'), ('filed', 'Filed'), ('adjusted', 'Adjusted'), ('default', 'Default')], max_length=20)),
                ('quarter', models.CharField(blank=True, max_length=6)),
                ('reference', models.CharField(db_index=True, max_length=40)),
                ('account', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='customer_factors', to='tariffs.account')),
            ],
            options={
                'constraints': [models.CheckConstraint(condition=models.Q(('percent__gte', 0), ('percent__lte', 100)), name='customer_percent_in_range')],
            },
        ),
        migrations.CreateModel(
            name='Revision',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('note', models.TextField(blank=True, help_text='What changed, or the tariff sheets behind it.', max_length=1000)),
                ('assumed', models.JSONField(blank=True, default=list)),
                ('first_used_at', models.DateTimeField(editable=False, null=True)),
                ('starts_on', models.DateField(verbose_name='applies from')),
                ('filings_from', models.DateField(blank=True, help_text='Only if carriers may file under this revision before it applies.', null=True, verbose_name='filings taken from')),
                ('customer_label', models.CharField(max_length=12, verbose_name="name of the carrier's factor")),
                ('company_label', models.CharField(max_length=12, verbose_name="name of the Company's factor")),
                ('filing_unit', models.CharField(choices=[('carrier', 'Carrier'), ('acna', 'ACNA, with all its CICs and OCNs'), ('cic-or-ocn', 'CIC or OCN')], max_length=20, verbose_name='one account per')),
                ('basis', models.CharField(choices=[('intrastate', 'Intrastate access minutes'), ('all', 'All access minutes')], max_length=20, verbose_name="the carrier's factor measures")),
                ('coverage', models.CharField(choices=[('both', 'One factor for both directions'), ('separate', 'Separate originating and terminating factors'), ('originating', 'Originating minutes only'), ('terminating', 'Terminating minutes only')], max_length=20, verbose_name='directions covered')),
                ('whole_numbers', models.BooleanField(verbose_name='factors are whole numbers')),
                ('lec_condition', models.BooleanField(verbose_name='a local exchange carrier gets the PVU only once it does the same in return')),
                ('call_detail_offered', models.BooleanField(verbose_name='the tariff offers the call-detail method')),
                ('method', models.CharField(choices=[('factor', 'Factor method'), ('call-detail', 'Call-detail method')], max_length=20, verbose_name='method in use')),
                ('round_pvu', models.BooleanField(verbose_name='round the PVU half up to a whole number')),
                ('facility_pvu', models.BooleanField(verbose_name='facilities get a PVU')),
                ('nonrecurring_pvu', models.BooleanField(verbose_name='nonrecurring charges get the facility PVU')),
                ('voip_rate', models.CharField(choices=[('interstate', 'The interstate rate'), ('lower', 'The lower of the interstate and intrastate rates')], max_length=20, verbose_name='VoIP minutes are billed at')),
                ('due_days', models.PositiveSmallIntegerField(help_text='Counted after the first day of the quarter, so 15 means the 16th.', validators=[django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(80)], verbose_name='days to file')),
                ('next_business_day', models.BooleanField(verbose_name='a deadline on a weekend or federal holiday moves on')),
                ('updates_mandatory', models.BooleanField(verbose_name='carriers must file every quarter')),
                ('first_never_late', models.BooleanField(verbose_name="an account's first filing is never late")),
                ('late_needs_decision', models.BooleanField(verbose_name='a late filing waits for a decision by staff')),
                ('initial_deadline', models.DateField(blank=True, null=True, verbose_name='deadline for the initial factor')),
                ('retroactive_to', models.DateField(blank=True, null=True, verbose_name='the initial factor reaches back to')),
                ('warning_points', models.DecimalField(decimal_places=2, max_digits=5, validators=[django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(100)], verbose_name='points of difference that need an explanation')),
                ('stale_months', models.PositiveSmallIntegerField(help_text='From their data date to the end of the quarter reported.', validators=[django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(60)], verbose_name='months until Form 477 counts are stale')),
                ('askers', models.CharField(choices=[('company', 'Only the Company'), ('either', 'Either side')], max_length=20, verbose_name='who may ask for verification')),
                ('requests_a_year', models.PositiveSmallIntegerField(validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(52)])),
                ('request_year', models.CharField(choices=[('calendar', 'The calendar year'), ('rolling', 'Any 12 months')], max_length=20, verbose_name='a year means')),
                ('answer_days', models.PositiveSmallIntegerField(validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(365)], verbose_name='days to answer')),
                ('retention_months', models.PositiveSmallIntegerField(validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(600)], verbose_name='months that records are kept')),
                ('tariff', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='revisions', to='tariffs.tariff')),
            ],
            options={
                'ordering': ['starts_on'],
                'constraints': [models.UniqueConstraint(fields=('tariff', 'starts_on'), name='one_revision_a_date')],
            },
        ),
        migrations.CreateModel(
            name='CompanyFactor',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('recorded_at', models.DateTimeField(default=portal.clock.now)),
                ('direction', models.CharField(choices=[('both', 'Both directions'), ('originating', 'Originating'), ('terminating', 'Terminating')], default='both', max_length=20)),
                ('percent', models.DecimalField(decimal_places=2, max_digits=5, validators=[django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(100)])),
                ('effective_on', models.DateField(verbose_name='effective date')),
                ('basis', models.TextField(blank=True, max_length=2000)),
                ('account', models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='company_factors', to='tariffs.account')),
                ('document', models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='records.storedfile')),
                ('recorded_by', models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('tariff', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='company_factors', to='tariffs.tariff')),
            ],
            options={
                'ordering': ['-effective_on', '-id'],
                'constraints': [models.CheckConstraint(condition=models.Q(('percent__gte', 0), ('percent__lte', 100)), name='company_percent_in_range')],
            },
        ),
        migrations.AddConstraint(
            model_name='account',
            constraint=models.UniqueConstraint(django.db.models.functions.text.Upper('number'), name='account_number_in_any_case'),
        ),
        migrations.AddConstraint(
            model_name='account',
            constraint=models.CheckConstraint(condition=models.Q(('bill_day__range', (1, 31))), name='bill_day_in_month'),
        ),
        migrations.AddConstraint(
            model_name='account',
            constraint=models.CheckConstraint(condition=models.Q(('service_end', None), ('service_end__gte', models.F('service_start')), _connector='OR'), name='service_ends_after_it_starts'),
        ),
    ]
