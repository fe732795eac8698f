"""Rating bill lines, from a file or one at a time."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.core.exceptions import ValidationError

from factors.rules.arithmetic import ZERO, half_up
from factors.rules.in_force import History, factor_in_force
from factors.rules.rating import Quantities, Rated, Unratable, rate_line, rate_on
from factors.rules.revision import nearest_rules
from factors.tariffs import columns, revisions
from factors.tariffs.directory import Directory
from factors.tariffs.histories import histories_of
from factors.tariffs.models import Account
from factors.tariffs.rates import RateBook, rate_book
from portal import wording
from portal.roles.models import User
from portal.tables import cells
from portal.tables.header import Column
from portal.tables.reader import read_table
from portal.tables.writer import Money

COLUMNS = [
    columns.ACCOUNT,
    Column("date", cells.day, about="The first day of the usage period"),
    columns.CALL_DIRECTION,
    Column("element", about="The rate element"),
    Column("interstate", cells.signed_number, False, about="Quantity known to be interstate"),
    Column("intrastate", cells.signed_number, False, about="Quantity known to be intrastate"),
    Column("unknown", cells.signed_number, False, about="Quantity to be split by the PIU"),
    Column(
        "company_ip",
        cells.signed_number,
        False,
        about="Intrastate minutes of the Company's IP end users, not included in intrastate",
    ),
    Column("billed", cells.signed_number, False, about="Dollars already billed for the line"),
]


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
    day = wording.day(line.date)
    if not account.is_in_service(line.date):
        raise ValidationError({"date": f"Account {account} is not in service on {day}."})
    entries = book.get((account.tariff_id, wording.folded(line.element)), [])
    rate = rate_on(entries, line.direction, line.date)
    if rate is None:
        missing = f"{line.direction} rate for “{line.element}” on {day}"
        raise ValidationError({"element": f"The profile {account.tariff.slug} has no {missing}."})
    factor = factor_in_force(history, line.direction, line.date)
    try:
        return rate_line(line.quantities, rate, factor, nearest_rules(history.revisions, line.date))
    except Unratable as error:
        raise ValidationError({error.quantity: str(error)}) from error


def rate_file(
    content: bytes, date_order: str | None = None, by: User | None = None
) -> tuple[list[RatedRow], list[str]]:
    """The rated lines in the file's order, and the reader's notes."""
    table = read_table(content, COLUMNS, date_order=date_order)
    directory = Directory()
    named = {directory.accounts.get(row.values["account"].upper()) for row in table.rows}
    histories = histories_of(account for account in named if account)
    book = rate_book(account.tariff_id for account in histories)
    rows, used = [], set()
    for row in table.rows:
        with table.faults_of(row):
            values = row.values
            account = directory.account(values["account"])
            if all(values[name] is None for name in Quantities._fields):
                raise ValidationError(
                    f"Give a quantity: {wording.listed(Quantities._fields, 'or')}."
                )
            quantities = Quantities(*(values[name] or ZERO for name in Quantities._fields))
            line = Line(values["date"], values["direction"].value, values["element"], quantities)
            rated = price(account, histories[account], book, line)
            rows.append(_row(account, line, rated, values["billed"]))
            used.add((account.tariff, line.date))
    table.refuse_if_faulty()
    revisions.freeze_if_started((tariff.revision_on(day) for tariff, day in used), by=by)
    return rows, table.notes


def _row(account: Account, line: Line, rated: Rated, billed: Decimal | None) -> RatedRow:
    return RatedRow(
        account.number,
        line.date,
        line.direction,
        line.element,
        rated.interstate.quantity,
        rated.voip.quantity,
        rated.intrastate.quantity,
        rated.voip.rate,
        Money(rated.amount),
        None if billed is None else Money(half_up(rated.amount - billed, 2)),
    )
