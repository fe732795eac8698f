"""Rating bill lines, from a file or one at a time."""

from collections.abc import Callable, Iterator
from datetime import date
from decimal import Decimal
from operator import itemgetter
from typing import NamedTuple

from django.core.exceptions import ValidationError

from factors.billing._repeated_lines import RepeatedLines
from factors.billing._unsigned_credits import UnsignedCredits
from factors.billing.price_list import PriceList, factor_for, rate_for, refuse_unless_in_service
from factors.rules.arithmetic import ZERO
from factors.rules.in_force import History
from factors.rules.rating import Quantities, Rated, Unratable, exactly, rate_line
from factors.rules.revision import nearest_rules
from factors.tariffs import columns, revisions, sorters
from factors.tariffs.models import Account
from factors.tariffs.rates import RateBook
from portal import wording
from portal.additions import released
from portal.paging import batches_of
from portal.roles.models import User
from portal.tables import cells, units
from portal.tables.body import Body, Values
from portal.tables.faults import Fault
from portal.tables.header import Chosen, Column
from portal.tables.reader import Table, open_table
from portal.tables.sorters import Sorter
from portal.tables.writer import Money

# A line's values begin with its row, and then its billing number.
NUMBER_OF = itemgetter(1)
LINES_AT_A_TIME = 1000
NO_QUANTITY = f"Give a quantity: {wording.listed(Quantities._fields, 'or')}."


def _quantity(name: str, about: str, lookalike: Sorter | None = None) -> Column:
    return Column(
        name, cells.signed_number, False, about=about, unit=units.QUANTITY, lookalike=lookalike
    )


COLUMNS = [
    columns.ACCOUNT,
    Column("date", cells.month_or_day, about="The first day of the usage period, or its month"),
    columns.CALL_DIRECTION,
    columns.ELEMENT,
    _quantity("interstate", "Quantity known to be interstate", sorters.JURISDICTION),
    _quantity("intrastate", "Quantity known to be intrastate", sorters.JURISDICTION),
    _quantity("unknown", "Quantity to be split by the PIU"),
    _quantity(
        "company_ip", "Intrastate minutes of the Company's IP end users, not included in intrastate"
    ),
    Column(
        "billed",
        cells.signed_number,
        required=False,
        about="Dollars already billed for the line",
        unit=units.DOLLARS,
    ),
]


def open_usage(content: bytes, date_order: str | None, chosen: Chosen | None) -> tuple[Table, Body]:
    table, body = open_table(content, COLUMNS, date_order=date_order, chosen=chosen)
    body.checks += [RepeatedLines(body.matching), UnsignedCredits(body.matching)]
    return table, body


class Line(NamedTuple):
    date: date
    direction: str
    element: str
    quantities: Quantities


class RatedRow(NamedTuple):
    account: str
    date: date
    direction: str
    element: str
    interstate_qty: Decimal
    voip_qty: Decimal
    intrastate_qty: Decimal
    voip_rate: Decimal
    amount: Money
    adjustment: Money | None


def price(account: Account, history: History, book: RateBook, line: Line) -> Rated:
    refuse_unless_in_service(account, line.date)
    rate = rate_for(account.tariff, book, line.element, line.direction, line.date)
    factor = factor_for(history, line.element, line.direction, line.date)
    try:
        return rate_line(line.quantities, rate, factor, nearest_rules(history.revisions, line.date))
    except Unratable as error:
        raise ValidationError({error.quantity: str(error)}) from error


class RatedFile:
    """The rated lines of a file of any size. Iterate once. Its faults are raised at the end."""

    def __init__(
        self,
        content: bytes,
        date_order: str | None = None,
        by: User | None = None,
        chosen: Chosen | None = None,
        on_progress: Callable[[int], None] = lambda row: None,
    ) -> None:
        self._table, self._body = open_usage(content, date_order, chosen)
        self._by, self._on_progress, self._prices = by, on_progress, PriceList()
        self.notes = self._table.notes

    @property
    def doubts(self) -> list[str]:
        """The file's doubts, which are complete only once all the lines are rated."""
        return [*map(str, self._table.doubts)]

    def __iter__(self) -> Iterator[RatedRow]:
        for batch in batches_of(self._body, LINES_AT_A_TIME):
            self._prices.load(set(map(NUMBER_OF, batch)))
            with exactly():
                rated = list(self._rated(batch))
            self._on_progress(batch[-1][0])
            yield from rated
        self._table.refuse_if_faulty()
        revisions.freeze_if_started(self._prices.revisions_used(), by=self._by)

    def _rated(self, batch: list[Values]) -> Iterator[RatedRow]:
        for row, number, day, direction, element, inter, intra, unknown, ip, billed in batch:
            try:
                number, direction, prices = self._prices.find(number, day, direction)
                pricing = prices[element]
                if inter is None and intra is None and unknown is None and ip is None:
                    raise ValidationError(NO_QUANTITY)
                first, voip, rest = pricing.split(
                    inter or ZERO, intra or ZERO, unknown or ZERO, ip or ZERO
                )
            except Unratable as error:
                self._table.faults.append(Fault(str(error), row, error.quantity))
            except ValidationError as error:
                self._table.object_to(row, error)
            else:
                amount, rate = Money(pricing.amount(first, voip, rest)), pricing.rates[1]
                adjustment = None if billed is None else Money(round(amount - billed, 2))
                yield RatedRow(
                    number, day, direction, element, first, voip, rest, rate, amount, adjustment
                )


__getattr__ = released.names_of(__name__)
