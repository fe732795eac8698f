"""How much of a quarter a study or call detail covers."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple, Self

from factors.rules.calendar import Quarter


class Portion(NamedTuple):
    """One file's traffic in one month, or in one quarter of a study."""

    first_day: date
    last_day: date
    amount: Decimal
    # Two calls cannot cover more than two days. Empty for a study.
    calls: int | None = None

    @property
    def quarter(self) -> Quarter:
        return Quarter.of(self.first_day)

    def within(self, span: Sequence[str]) -> Self:
        """Cut to the file's first and last days, if its reading kept them."""
        if not span:
            return self
        # A time zone may have moved the calls to a day just outside the span.
        first, last = (
            min(max(day, self.first_day), self.last_day) for day in map(date.fromisoformat, span)
        )
        return self._replace(first_day=first, last_day=last)


def most_days_in(quarter: Quarter, portions: Sequence[Portion]) -> int:
    """Readings keep totals by the month, so the true number of days may be lower."""
    own = [one for one in portions if one.quarter == quarter]
    days = [range(one.first_day.toordinal(), one.last_day.toordinal() + 1) for one in own]
    by_calls = sum(
        min(len(span), one.calls or len(span)) for one, span in zip(own, days, strict=True)
    )
    return min(len(set().union(*days)), by_calls)


def is_mostly_before(quarter: Quarter, portions: Sequence[Portion]) -> bool:
    earlier = sum(one.amount for one in portions if one.quarter < quarter)
    return earlier * 2 > sum(one.amount for one in portions)
