"""Doubts a date that is years ahead, which is most often a slip of the keys."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta
from operator import itemgetter

from portal import wording
from portal.tables.checks import Batch, Matching
from portal.tables.doubts import Doubt

# A year and a half, which leaves room for next year's rates and for billing in advance.
FURTHEST = timedelta(days=548)


class YearsAhead:
    def __init__(self, matching: Matching) -> None:
        dated = (one for one in matching.used if one.column.holds_dates)
        self._columns = [one for one in dated if not one.column.may_be_far_ahead]
        # Not by the portal's clock, since `read_evidence` runs with no settings.
        self._limit = datetime.now(UTC).date() + FURTHEST
        self._rows: dict[str, list[int]] = defaultdict(list)
        self._first: dict[str, date] = {}

    def see(self, batch: Batch) -> None:
        for one in self._columns:
            days = {value: _day_of(value) for value in set(map(itemgetter(one.at), batch.values))}
            far = {value for value, day in days.items() if day and day > self._limit}
            for values in batch.values if far else ():
                if values[one.at] in far:
                    self._rows[one.column.name].append(values[0])
                    self._first.setdefault(one.column.name, days[values[one.at]] or date.max)

    def doubts(self) -> Iterator[Doubt]:
        for name, rows in self._rows.items():
            example = wording.day(self._first[name])
            if len(rows) > 1:
                example = f"such as {example}"
            yield Doubt(f"The {name} is years ahead: {example}.", rows, "Check it.", about=name)


def _day_of(value: object) -> date | None:
    """A date itself, or the first day of a period such as a quarter."""
    return value if isinstance(value, date) else getattr(value, "first_day", None)
