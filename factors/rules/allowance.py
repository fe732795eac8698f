"""How many verification requests one side has left."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from factors.rules.calendar import ONE_DAY, add_months
from factors.rules.revision import Rules
from factors.rules.terms import Year


class Allowance(NamedTuple):
    limit: int
    # The days of the requests that count against it, in order.
    used_on: list[date]
    # Set only when none is left, and some will be.
    next_on: date | None
    # Allowed by the calendar year, but over the limit if "year" meant any 12 months.
    is_crowded: bool

    @property
    def left(self) -> int:
        return max(self.limit - len(self.used_on), 0)


def allowance(
    sent_on: Iterable[date], today: date, rules: Rules, limit: int | None = None
) -> Allowance:
    """What is left of a yearly limit. Without `limit`, it is the one on requests about the PVU."""
    limit, days = rules.requests_a_year if limit is None else limit, sorted(sent_on)
    if not limit:
        return Allowance(limit, [], None, is_crowded=False)
    recent = [day for day in days if today < twelve_months_after(day)]
    if rules.request_year == Year.ROLLING:
        next_on = twelve_months_after(recent[-limit]) if len(recent) >= limit else None
        return Allowance(limit, recent, next_on, is_crowded=False)
    used = [day for day in days if day.year == today.year]
    next_on = date(today.year + 1, 1, 1) if len(used) >= limit else None
    return Allowance(limit, used, next_on, is_crowded=next_on is None and len(recent) >= limit)


def twelve_months_after(day: date) -> date:
    """The first day outside the 12 months that begin on this one."""
    same_day = add_months(day, 12)
    return same_day if same_day.day == day.day else same_day + ONE_DAY
