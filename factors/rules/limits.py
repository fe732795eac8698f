"""How far back a statement may charge or credit. Amounts are cents, and above zero is a charge."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

from factors.rules.calendar import ONE_DAY, add_months
from factors.rules.revision import Rules, nearest_rules

# 47 U.S.C. 415(a) gives two years to sue for interstate tariffed charges.
FEDERAL_MONTHS = 24


class Limits(NamedTuple):
    """How far back a statement of one day may go.

    Each method takes the sum of an account's true-ups for a date.
    """

    today: date
    back_billing_months: int | None = None
    credit_months: int | None = None

    @classmethod
    def on(cls, today: date, revisions: Sequence[Rules]) -> "Limits":
        rules = nearest_rules(revisions, today)
        return cls(today, rules.back_billing_months, rules.credit_months)

    @property
    def are_set(self) -> bool:
        return (self.back_billing_months, self.credit_months) != (None, None)

    def last_day(self, dated: date, cents: int) -> date | None:
        """The last day on which a statement may take these true-ups. None if there is no limit."""
        months = self.back_billing_months if cents > 0 else self.credit_months
        return None if months is None or not cents else add_months(dated, months)

    def is_too_old(self, dated: date, cents: int) -> bool:
        return self.today > (self.last_day(dated, cents) or date.max)

    def sum_too_old(self, by_date: Mapping[date, int]) -> int:
        return sum(cents for dated, cents in by_date.items() if self.is_too_old(dated, cents))

    def is_over_two_years(self, dated: date, cents: int) -> bool:
        """Whether it is a charge that no limit of the tariff's stops, but that federal law may."""
        is_unlimited = cents > 0 and self.back_billing_months is None
        return is_unlimited and self.today > add_months(dated, FEDERAL_MONTHS)


def earliest_date(today: date, months: int) -> date:
    """The first date that is not too old under a limit of so many months."""
    first = add_months(today, -months)
    # A shorter month may have no such day.
    return first if add_months(first, months) >= today else first + ONE_DAY
