"""One made-up filing and the two bills after it, worked out by the rules that price real ones."""

from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from typing import NamedTuple

from factors.rules.calendar import Quarter, due_on, last_bill_date, next_bill_date
from factors.rules.in_force import CompanyEntry, CustomerEntry, History, InForce, factor_of_line
from factors.rules.rating import Quantities, Rated, RateEntry, rate_line
from factors.rules.revision import Rules
from factors.rules.terms import CALL_DIRECTIONS, Direction, ElementKind
from factors.tariffs.plain_english import EXAMPLE_COMPANY, EXAMPLE_CUSTOMER

_BILL_DAY, _DAYS_TO_FILE = 1, 13
_USAGE = Quantities(intrastate=Decimal(100_000))
_RATE = RateEntry(ElementKind.USAGE, Direction.BOTH, Decimal("0.005"), Decimal("0.02"), date.min)


class ExampleBill(NamedTuple):
    on: date
    factor: InForce
    rated: Rated


class WorkedExample(NamedTuple):
    rules: Rules
    filed_on: date
    due_on: date
    filing: CustomerEntry
    bills: list[ExampleBill]
    usage: Quantities = _USAGE
    rate: RateEntry = _RATE


def worked_example(rules: Rules, today: date) -> WorkedExample:
    """An example filed in the first window that opens after today, under these rules."""
    quarter = Quarter.of(max(today, rules.starts_on))
    due = due_on(quarter, rules)
    filed_on = min(quarter.window_opens + timedelta(_DAYS_TO_FILE), due)
    effective_on = next_bill_date(filed_on, _BILL_DAY)
    received_at = datetime.combine(filed_on, time(12), UTC)
    filing = CustomerEntry(Direction.BOTH, EXAMPLE_CUSTOMER, effective_on, received_at)
    company = CompanyEntry(Direction.BOTH, EXAMPLE_COMPANY, rules.starts_on)
    history = History([rules], pvu=[filing], company=[company], bill_day=_BILL_DAY)
    direction = next(way for way in CALL_DIRECTIONS if rules.covers(way))

    def bill(on: date) -> ExampleBill:
        factor = factor_of_line(history, direction, last_bill_date(on, _BILL_DAY))
        return ExampleBill(on, factor, rate_line(_USAGE, _RATE, factor, rules))

    bills = [bill(effective_on), bill(next_bill_date(effective_on, _BILL_DAY))]
    return WorkedExample(rules, filed_on, due, filing, bills)
