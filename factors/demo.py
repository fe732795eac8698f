"""The demo's made-up accounts, with two years of filings that end today."""

from dataclasses import replace
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import NamedTuple
from zoneinfo import ZoneInfo

from factors.billing import layouts
from factors.billing.models import SavedLayout
from factors.evidence import company, library
from factors.evidence.forms import data_dates
from factors.evidence.models import Evidence, Kind
from factors.filings import decisions
from factors.filings.models import Filing
from factors.filings.submitting import Submission, submit
from factors.rules.calendar import Quarter, add_months
from factors.rules.states import STATES
from factors.tariffs import accounts, agreements, profiles, services
from factors.tariffs.models import Account, Agreement, CompanyFactor, Rate, Tariff
from portal import clock
from portal.records import files
from portal.roles.models import Carrier, User
from portal.users.demo import CARRIER_A, CARRIER_B, CARRIER_C, CARRIER_D

# Short name, template, state, and the Company's own factor.
TARIFFS = [
    ("ohio", "att-ohio", "OH", 10),
    ("jersey", "mettel", "NJ", 12),
    ("new-york", "broadwing", "NY", 15),
    ("indiana", "teleport", "IN", 10),
]


RATES = [("local-switching", "usage", "0.005", "0.02"), ("t1-entrance", "facility", "120", "200")]
SERVICES = {"local-switching": "switched usage", "t1-entrance": "dedicated transport"}
FORM_477 = "tract,service_type,total_lines_or_subscriptions,consumer_lines_or_subscriptions"


class Story(NamedTuple):
    """An account, and its factor in each of the last eight quarters. None is a missed one."""

    number: str
    carrier: str
    tariff: str
    details: dict[str, str | int | date]
    percents: list[float | None]


STORIES = [
    # It has never filed, and a first filing is never late: so it can be filed on any day.
    Story("OH-1001", CARRIER_A, "ohio", {"acna": "ALD", "cic": "0451"}, []),
    Story("OH-1004", CARRIER_A, "ohio", {"cic": "0452"}, [24, 27, 27, 31, 34, None, 36, 38]),
    Story(
        "NJ-3001", CARRIER_A, "jersey", {"acna": "ALD"}, [12.5, 14, 16.25, 19, 22, 25, 27.5, None]
    ),
    Story(
        "IN-5001",
        CARRIER_A,
        "indiana",
        {"acna": "ALD", "cic": "0451 0452", "ocn": "7Z01", "billing_numbers": "IN-5001-B"},
        [20, 20, 23, 25, 25, 29, 32, 33],
    ),
    Story("OH-1002", CARRIER_B, "ohio", {"ocn": "12A3"}, [55, 57, 60, 60, 63, 65, 66, 81]),
    Story("NY-4001", CARRIER_B, "new-york", {"acna": "BHV"}, [70, 72, 75, 79, 83, 85, 88, 90]),
    Story("OH-1003", CARRIER_C, "ohio", {"cic": "0733"}, [30, 33, 33, 35, None, 37, None, None]),
    Story(
        "NJ-3002",
        CARRIER_D,
        "jersey",
        {"ocn": "0123", "lec": True, "reciprocal_from": date(2014, 1, 1)},
        [8, 8, 9.5, 11, None, 12, None, None],
    ),
]


def populate() -> None:
    today = clock.today()
    first = Quarter.reported_on(today).plus(-7)
    opened = first.plus(-1).first_day
    with clock.set_to(morning_of(opened)):
        tariffs = {row[0]: _tariff(*row, since=opened) for row in TARIFFS}
        # Ohio's tariff gave these dates in 2012. Here they fall within the demo's two years.
        deadline = first.window_opens + timedelta(days=14)
        tariffs["ohio"].revisions.update(retroactive_to=first.first_day, initial_deadline=deadline)
        tariffs["ohio"] = Tariff.objects.get(slug="ohio")
        made = [_account(story, tariffs[story.tariff], opened) for story in STORIES]

    for index in range(8):
        for order, (story, account) in enumerate(zip(STORIES, made, strict=True)):
            day = first.plus(index).window_opens + timedelta(days=order + 2)
            if story.percents and story.percents[index] is not None and day < today:
                _file(account, story.percents[index], day)
        _late_filings(index, first.plus(index))
    _billing_extras(first)
    _services(first)
    _company_evidence(first)


def morning_of(day: date) -> datetime:
    return datetime.combine(day, time(10, 12, 30), ZoneInfo("America/New_York"))


def _late_filings(index: int, quarter: Quarter) -> None:
    """One accepted, one rejected, and one that still waits."""
    staff = User.objects.get(email="staff@telco.example")
    day = quarter.window_opens + timedelta(days=20)
    if index == 4:
        accepted = _file(Account.objects.get(number="OH-1003"), 36, day)
        rejected = _file(Account.objects.get(number="NJ-3002"), 15, day)
        with clock.set_to(morning_of(day + timedelta(days=2))):
            decisions.decide(accepted, accept=True, by=staff)
            reason = "It came after the deadline. Please file in the next window."
            decisions.decide(rejected, accept=False, reason=reason, by=staff)
    if index == 6:
        _file(Account.objects.get(number="OH-1003"), 41, day)


def _billing_extras(first: Quarter) -> None:
    """A PIU filing, and an agreement that has run out."""
    account = Account.objects.get(number="OH-1004")
    filer = User.objects.get(email="filer@carrier-a.example")
    with clock.set_to(morning_of(first.plus(5).window_opens + timedelta(days=4))):
        study = files.from_bytes("made-up-piu-study.txt", b"Made up: 62 in 100 are interstate.\n")
        evidence = library.add_file(account.carrier, Kind.DOCUMENT, study, by=filer)
        submit(_submission(account, filer, Decimal(62), evidence, "piu", "both"), by=filer)
        agreement = Agreement(
            account=Account.objects.get(number="NY-4001"),
            reference="Made-up settlement",
            percent=80,
            starts_on=first.plus(2).first_day,
            ends_on=first.plus(3).last_day,
        )
        agreements.add(agreement, by=None)


def _services(first: Quarter) -> None:
    """New Jersey's tariff asks for a PIU for each service."""
    account = Account.objects.get(number="NJ-3001")
    filer, tariff = User.objects.get(email="filer@carrier-a.example"), account.tariff
    with clock.set_to(morning_of(first.plus(5).window_opens + timedelta(days=1))):
        for name in SERVICES.values():
            services.add(tariff, name, by=None)
        services.place(tariff, SERVICES, tariff.all_rules()[0].starts_on, by=None)
        study = files.from_bytes("made-up-piu-by-service.txt", b"Made up: 55 and 80 in 100.\n")
        evidence = library.add_file(account.carrier, Kind.DOCUMENT, study, by=filer)
        for name, percent in zip(SERVICES.values(), (55, 80), strict=True):
            submission = _submission(account, filer, Decimal(percent), evidence, "piu", "both")
            submit(replace(submission, service=name), by=filer)
        columns = "billing_number=BAN\ndirection=DIR\nusage_pvu=PVU\npiu:switched usage=PIU"
        layout = SavedLayout(name="Made-up billing system", columns=columns, per="billing-number")
        layouts.save(layout, by=None)


def _company_evidence(first: Quarter) -> None:
    """The Company's own counts, which raise its factor in New Jersey."""
    day = first.plus(5).window_opens + timedelta(days=5)
    rows = (
        f"{STATES[state].fips}001000100,{kind},{count},0"
        for _, _, state, percent in TARIFFS
        for share in [14 if state == "NJ" else percent]
        for kind, count in ((1, share * 500), (0, (100 - share) * 500))
    )
    upload = files.from_bytes("made-up-company-477.csv", "\n".join([FORM_477, *rows]).encode())
    with clock.set_to(morning_of(day)):
        counts = library.add_file(None, Kind.FORM_477, upload, by=None, as_of=data_dates(day)[0])
        [jersey] = (one for one in company.readings_of([counts]) if one.tariff.state == "NJ")
        raised = {jersey.field: jersey.suggestion}
        company.set_factors([counts], raised, first.plus(6).window_opens, by=None)


def _tariff(slug: str, template: str, state: str, percent: int, *, since: date) -> Tariff:
    tariff = profiles.from_template(
        template,
        by=None,
        slug=slug,
        state=state,
        issuer="Example Telephone Company",
        citation="Access Services Tariff No. 1, Section 2.3",
        address="1 Exchange Place\nAnytown, OH 43000",
        contact="access-billing@telco.example",
        signatory_name="Demo Signatory",
        signatory_title="Director, Carrier Access Billing",
    )
    CompanyFactor.objects.create(
        tariff=tariff, percent=percent, effective_on=since, basis="Made up for the demo."
    )
    for element, kind, interstate, intrastate in RATES:
        Rate.objects.create(
            tariff=tariff,
            element=element,
            kind=kind,
            direction="both",
            interstate_rate=interstate,
            intrastate_rate=intrastate,
            effective_on=since,
        )
    return tariff


def _account(story: Story, tariff: Tariff, opened: date) -> Account:
    account = Account(
        number=story.number,
        carrier=Carrier.objects.get(name=story.carrier),
        tariff=tariff,
        bill_day=1 if tariff.state == "OH" else 25,
        service_start=opened,
        piu=60,
        **story.details,
    )
    return accounts.save_account(account, by=None)


def _file(account: Account, percent: float | None, day: date) -> Filing:
    filer = account.carrier.filers().first()
    assert filer
    figure = Decimal(str(percent))
    with clock.set_to(morning_of(day)):
        evidence = (_traffic_study if account.tariff.state == "IN" else _form_477)(
            account, figure - 7 * (figure == 81), day, filer
        )
        direction = account.tariff.all_rules()[-1].filing_directions[0]

        return submit(_submission(account, filer, figure, evidence, "pvu", direction), by=filer)


def _submission(
    account: Account, filer: User, percent: Decimal, evidence: Evidence, factor: str, direction: str
) -> Submission:
    return Submission(
        account=account,
        factor=factor,
        direction=direction,
        percent=percent,
        evidence=[evidence],
        certifier_name=filer.name,
        certifier_title="Regulatory Manager",
        piu_unchanged=True,
        explanation="We moved a large business customer to VoIP." if percent == 81 else "",
    )


def _traffic_study(account: Account, percent: Decimal, day: date, filer: User) -> Evidence:
    quarter = Quarter.reported_on(day)
    months = ((add_months(quarter.first_day, n), percent + n - 1) for n in range(3))
    rows = (f"{month:%Y-%m},originating,100000,{share * 1000}" for month, share in months)
    content = "\n".join(["period,direction,total_minutes,ip_minutes", *rows])
    upload = files.from_bytes(f"made-up-traffic-study-{quarter}.csv", content.encode())
    return library.add_file(account.carrier, Kind.TRAFFIC_STUDY, upload, by=filer)


def _form_477(account: Account, percent: Decimal, day: date, filer: User) -> Evidence:
    state = STATES[account.tariff.state]
    as_of = data_dates(day)[0]
    voip = int(percent * 120)
    consumers = voip // 2 + as_of.month + as_of.year % 20  # So no two half-years' files are alike.
    content = (
        f"{FORM_477}\n"
        f"{state.fips}001000100,1,{voip},{consumers}\n"
        f"{state.fips}001000100,0,{12_000 - voip},{(12_000 - voip) // 2}\n"
    )
    upload = files.from_bytes(f"made-up-form-477-{state.code}-{as_of}.csv", content.encode())
    return library.add_file(account.carrier, Kind.FORM_477, upload, by=filer, as_of=as_of)
