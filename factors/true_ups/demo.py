"""The demo's made-up usage in Ohio, where first factors reach back a quarter."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal

from factors.billing.usage import Line, price
from factors.demo import morning_of
from factors.rules.calendar import Quarter, add_months
from factors.rules.rating import Quantities
from factors.tariffs.histories import histories_of
from factors.tariffs.models import Account, Tariff
from factors.tariffs.rates import rate_book
from factors.true_ups import balances, statements
from factors.true_ups.importing import UsageFile
from portal import clock
from portal.roles.models import User

HEADER = "account,date,direction,element,interstate,intrastate,unknown,billed"
# Intrastate minutes a month, each way.
MINUTES = {"OH-1002": 420_000, "OH-1003": 90_000, "OH-1004": 260_000}


def populate() -> None:
    """Two carriers have their statements. A third's is still open, and so is a billing error."""
    ohio, staff = Tariff.objects.get(slug="ohio"), User.objects.get(email="staff@telco.example")
    first = Quarter.reported_on(clock.today()).plus(-7)
    months = [add_months(first.first_day, later) for later in range(3)]
    _import(f"made-up-usage-{first}.csv", _as_billed_then(_lines(months)), first.window_opens)
    with clock.set_to(morning_of(first.window_opens + timedelta(days=25))):
        for number in ("OH-1002", "OH-1004"):
            statements.issue(Account.objects.get(number=number).carrier, ohio, by=staff)
    later = (add_months(first.window_opens, months) for months in range(24))
    months = [month for month in later if add_months(month, 1) < clock.today()]
    error = f"OH-1002,{months[-1]},originating,t1-entrance,,2,,400.00"
    _import("made-up-usage-since.csv", [*_lines(months), error], add_months(months[-1], 1))
    balances.catch_up()


def _lines(months: list[date]) -> Iterator[str]:
    for month in months:
        for number, usual in MINUTES.items():
            minutes = usual * (94 + (month.month * 5 + month.year) % 13) // 100
            for direction in ("originating", "terminating"):
                quantities = f"{minutes * 2},{minutes},{minutes // 10}"
                yield f"{number},{month},{direction},local-switching,{quantities},"
            yield f"{number},{month},terminating,t1-entrance,,{usual // 80_000},,"


def _as_billed_then(lines: Iterable[str]) -> Iterator[str]:
    """At the default factor, since nothing had been filed when those bills went out."""
    accounts = Account.objects.filter(number__in=MINUTES)
    histories = {one.number: (one, history) for one, history in histories_of(accounts).items()}
    book = rate_book(account.tariff_id for account in accounts)
    for line in lines:
        number, day, direction, element, *cells, _ = line.split(",")
        account, history = histories[number]
        quantities = Quantities(*(Decimal(cell or 0) for cell in cells))
        billed = Line(date.fromisoformat(day), direction, element, quantities)
        yield f"{line}{price(account, replace(history, pvu=[]), book, billed).amount}"


def _import(name: str, lines: Iterable[str], day: date) -> None:
    with clock.set_to(morning_of(day)):
        UsageFile(name, "\n".join([HEADER, *lines]).encode()).read().keep(by=None)
