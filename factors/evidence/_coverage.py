"""How much of a quarter a study or call detail covers."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple, Self
from zoneinfo import ZoneInfo

from factors.evidence.calls.measuring import _month, _reason_to_leave_out, scope_in
from factors.evidence.shares import Scope
from factors.evidence.traffic_study import why_left_out
from factors.rules import warnings
from factors.rules.calendar import Quarter, day_in_month
from factors.rules.terms import overlap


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
        """This portion, cut to the file's first and last days if its reading kept them."""
        if not span:
            return self
        # A time zone may have moved the calls to a day just outside the span.
        first, last = (
            min(max(day, self.first_day), self.last_day) for day in map(date.fromisoformat, span)
        )
        return self._replace(first_day=first, last_day=last)


def barely_in_quarter(summaries: Sequence[dict[str, Any]], scope: Scope) -> str | None:
    """The warning that the evidence barely reaches into the quarter, if that is so."""
    if scope.quarter is None:
        return None
    portions = portions_of(summaries, scope)
    return warnings.barely_in_quarter(
        most_days_in(scope.quarter, portions),
        scope.quarter,
        is_mostly_earlier=is_mostly_before(scope.quarter, portions),
    )


def portions_of(summaries: Sequence[dict[str, Any]], scope: Scope) -> list[Portion]:
    of_one = _of_calls if "calls" in summaries[0] else _of_study
    return [one for summary in summaries for one in of_one(summary, scope) if one.amount]


def _of_calls(summary: dict[str, Any], scope: Scope) -> Iterator[Portion]:
    """The seconds that the scope would count in each month, whatever its quarter."""
    zone, calls_in = ZoneInfo(scope.time_zone), Counter[date]()
    own = scope_in(summary, scope)
    seconds_in: defaultdict[date, Decimal] = defaultdict(Decimal)
    for when, direction, place, jurisdiction, calls, _, seconds, *companies in summary["calls"]:
        month = _month(when, zone)
        calls_in[month] += calls
        if not _reason_to_leave_out(own, direction, place, jurisdiction, *companies):
            seconds_in[month] += Decimal(seconds)
    for month, seconds in seconds_in.items():
        whole = Portion(month, day_in_month(month, 0, 31), seconds, calls_in[month])
        yield whole.within(summary.get("span", []))


def _of_study(summary: dict[str, Any], scope: Scope) -> Iterator[Portion]:
    """The minutes in each period, whatever its quarter, that the scope would count."""
    for one in summary["periods"]:
        period, direction, _, _, total = one[:5]
        if why_left_out(one, scope) or not overlap(direction, scope.direction):
            continue
        if "Q" in period:
            quarter = Quarter.parse(period)
            yield Portion(quarter.first_day, quarter.last_day, Decimal(total))
        else:
            month = date.fromisoformat(period)
            whole = Portion(month, day_in_month(month, 0, 31), Decimal(total))
            yield whole.within(summary.get("span", []))


def most_days_in(quarter: Quarter, portions: Sequence[Portion]) -> int:
    """The most days of the quarter that the traffic can cover.

    Readings keep totals by the month, so the true number of days may be lower.
    """
    own = [one for one in portions if one.quarter == quarter]
    days = [range(one.first_day.toordinal(), one.last_day.toordinal() + 1) for one in own]
    by_calls = sum(
        min(len(span), one.calls or len(span)) for one, span in zip(own, days, strict=True)
    )
    return min(len(set().union(*days)), by_calls)


def is_mostly_before(quarter: Quarter, portions: Sequence[Portion]) -> bool:
    earlier = sum(one.amount for one in portions if one.quarter < quarter)
    return earlier * 2 > sum(one.amount for one in portions)
