"""Made-up data at scale: one carrier files for five years, and SQL copies it."""

from datetime import datetime, timedelta
from decimal import Decimal

from django.core.management.color import no_style
from django.db import connection, transaction
from django.db.models import Max, Model

from factors.demo import morning_of
from factors.filings.models import Filing
from factors.filings.views.home import MOST_PANELS
from factors.rules.calendar import Quarter
from factors.tariffs.models import Account, CustomerFactor, Tariff
from portal import clock
from portal.records.models import Event, Letter
from portal.roles.models import Carrier
from tests import make

STATES = ["OH", "IN", "NY", "NJ", "PA", "MI", "KY", "VA", "GA", "FL"]
QUARTERS = 20
COPIED: list[type[Model]] = [Carrier, Account, CustomerFactor, Filing, Letter, Event]
MADE_DISTINCT = {"name_key", "slug", "number", "reference", "subject", "code"}


@transaction.atomic
def build(carriers: int, *, has_one_profile: bool = False) -> tuple[Carrier, Carrier]:
    """Carriers with ten accounts each, and one more with as many as get a chart on its page."""
    tariffs = [make.tariff(state=state, company=10) for state in STATES]
    tariffs = tariffs[:1] * len(tariffs) if has_one_profile else tariffs
    large = _five_years("Benchmark Voice", tariffs)
    _copy(carriers - 1)
    small = _five_years("Benchmark Rural", tariffs[:MOST_PANELS])
    Letter.objects.update(resend_at=None)
    return large, small


@transaction.atomic
def build_ten_years(carriers: int) -> None:
    """Carriers with ten accounts each, which file a PVU and a PIU a quarter, with a letter each."""
    tariffs = [make.tariff(state=state, company=10) for state in STATES]
    carrier = make.carrier("Benchmark Voice")
    accounts = [make.account(tariff, carrier) for tariff in tariffs]
    for age in range(2 * QUARTERS, 0, -1):
        with clock.set_to(_filing_time(age)):
            for account in accounts:
                make.filing(account, Decimal(50 - age))
                make.piu(account, Decimal(20 + age))
    _copy(carriers - 1)
    Letter.objects.update(resend_at=None)


def _filing_time(age: int) -> datetime:
    """For the latest quarter reported if `age` is 1, and a quarter earlier for each more."""
    quarter = Quarter.reported_on(clock.today()).plus(1 - age)
    return morning_of(quarter.window_opens) - timedelta(hours=10)


def _five_years(name: str, tariffs: list[Tariff]) -> Carrier:
    """One of its latest filings is flagged, and so is in the work queue."""
    carrier = make.carrier(name)
    accounts = [make.account(tariff, carrier) for tariff in tariffs]
    for age in range(QUARTERS, 0, -1):
        with clock.set_to(_filing_time(age)):
            for account in accounts:
                jump = 10 if age == 1 and account == accounts[0] else 0
                make.filing(account, Decimal(50 - age + jump))
    return carrier


def _copy(copies: int) -> None:
    steps = {model: model._base_manager.aggregate(top=Max("pk"))["top"] for model in COPIED}
    quote = connection.ops.quote_name
    with connection.cursor() as cursor:
        for model in COPIED:
            values = {}
            for field in model._meta.concrete_fields:
                column = value = quote(field.column)
                if target := steps.get(model if field.primary_key else field.related_model):
                    value = f"{column} + copy * {target}"
                elif field.name in MADE_DISTINCT:
                    value = f"SUBSTR({column}, 1, {(field.max_length or 0) - 6}) || '-' || copy"
                elif field.name in ("snapshot", "content"):
                    value = "'{}'"
                values[column] = value
            table = quote(model._meta.db_table)
            cursor.execute(
                f"WITH RECURSIVE copies(copy) AS (SELECT 1 UNION ALL SELECT copy + 1 FROM copies "
                f"WHERE copy < {copies}) INSERT INTO {table} ({', '.join(values)}) "
                f"SELECT {', '.join(values.values())} FROM copies, {table}"
            )
        for statement in connection.ops.sequence_reset_sql(no_style(), COPIED):
            cursor.execute(statement)
        if connection.vendor == "postgresql":  # Its own upkeep would, but only a while later.
            cursor.execute("ANALYZE")
