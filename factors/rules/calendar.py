"""Quarters, due dates and bill dates. Every date is a day in the profile's time zone."""

import re
from calendar import monthrange
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache
from typing import Self

from factors.rules.revision import Rules, rules_on

ONE_DAY = timedelta(days=1)


@dataclass(frozen=True, order=True)
class Quarter:
    year: int
    number: int

    def __str__(self) -> str:
        return f"{self.year}Q{self.number}"

    @classmethod
    def parse(cls, text: str) -> Self:
        match = re.fullmatch(r"([12]\d{3})[ -]?Q([1-4])", text.strip(), re.IGNORECASE)
        if not match:
            raise ValueError(f"“{text}” is not a quarter. Write it like 2026Q3.")
        return cls(int(match[1]), int(match[2]))

    @classmethod
    def of(cls, day: date) -> Self:
        return cls(day.year, (day.month + 2) // 3)

    @classmethod
    def reported_on(cls, day: date) -> Self:
        """The quarter that a filing of that day reports: the last completed one."""
        return cls.of(day).plus(-1)

    def plus(self, quarters: int) -> Self:
        year, index = divmod(self.year * 4 + self.number - 1 + quarters, 4)
        return type(self)(year, index + 1)

    @property
    def first_day(self) -> date:
        return date(self.year, self.number * 3 - 2, 1)

    @property
    def last_day(self) -> date:
        return self.window_opens - ONE_DAY

    @property
    def window_opens(self) -> date:
        return self.plus(1).first_day

    @property
    def label(self) -> str:
        return f"Q{self.number} {self.year}"

    @property
    def months(self) -> str:
        return f"{self.first_day:%B} to {self.last_day:%B} {self.year}"


def due_on(quarter: Quarter, rules: Rules, revisions: Sequence[Rules] = ()) -> date:
    """The last day on which the quarter's filing is on time.

    Pass the profile's `revisions`, which then decide. `rules` serve where none of them applies yet.
    """
    return window_closes(quarter, revisions) or _due_under(quarter, rules)


def window_closes(quarter: Quarter, revisions: Sequence[Rules]) -> date | None:
    """The last day of the quarter's filing window, or None if no revision applies to it.

    A revision that starts while the window is open may lengthen it, and never shortens it.
    """
    opening = rules_on(revisions, quarter.window_opens)
    closes = _due_under(quarter, opening) if opening else None
    for rules in revisions:
        if quarter.window_opens < rules.starts_on <= (closes or quarter.plus(1).last_day):
            closes = max(closes or date.min, _due_under(quarter, rules))
    return closes


def _due_under(quarter: Quarter, rules: Rules) -> date:
    day = quarter.window_opens + timedelta(days=rules.due_days)
    while rules.next_business_day and (day.weekday() >= 5 or day in _federal_holidays(day.year)):
        day += ONE_DAY
    return day


@cache
def _federal_holidays(year: int) -> frozenset[date]:
    from holidays.countries import UnitedStates  # Slow to import, and off in most profiles.

    return frozenset(UnitedStates(years=year, categories="government"))


def day_in_month(day: date, months_later: int, day_of_month: int) -> date:
    """A day past the month's end means its last day."""
    year, index = divmod(day.year * 12 + day.month - 1 + months_later, 12)
    return date(year, index + 1, min(day_of_month, monthrange(year, index + 1)[1]))


def add_months(day: date, months: int) -> date:
    return day_in_month(day, months, day.day)


def next_bill_date(after: date, bill_day: int) -> date:
    this_month = day_in_month(after, 0, bill_day)
    return this_month if this_month > after else day_in_month(after, 1, bill_day)


def last_bill_date(before: date, bill_day: int) -> date:
    this_month = day_in_month(before, 0, bill_day)
    return this_month if this_month < before else day_in_month(before, -1, bill_day)


def is_late(
    received_on: date, rules: Rules, *, is_first: bool, revisions: Sequence[Rules] = ()
) -> bool:
    if is_first and rules.first_never_late:
        return False
    return received_on > due_on(Quarter.reported_on(received_on), rules, revisions)


def amends_first_on_time(
    received_on: date,
    first_received_on: date,
    first_effective_on: date,
    rules: Rules,
    revisions: Sequence[Rules] = (),
) -> bool:
    """Whether an amendment is on time because it amends a first filing.

    A first filing that was on time only as the first may be amended until it takes effect.
    """
    is_same_quarter = Quarter.reported_on(received_on) == Quarter.reported_on(first_received_on)
    was_excused = is_late(first_received_on, rules, is_first=False, revisions=revisions)
    return is_same_quarter and was_excused and received_on < first_effective_on


def reaches_back_to(received_on: date, rules: Rules, *, is_first_pvu: bool) -> date | None:
    """The retroactive date of an initial factor. No other filing reaches backward."""
    if is_first_pvu and rules.initial_deadline and received_on <= rules.initial_deadline:
        return rules.retroactive_to
    return None
