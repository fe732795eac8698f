"""Rows of a traffic study whose minutes may be in other rows too."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from operator import itemgetter

from factors.rules.terms import Direction
from portal.tables import cells
from portal.tables.doubts import Doubt
from portal.tables.reader import Row

ADVICE = "Remove such rows, or their minutes count twice."
_minutes_of = itemgetter("total_minutes", "ip_minutes")


def place_of(row: Row) -> tuple[str, ...]:
    """Its month or quarter, direction, state and jurisdiction."""
    period, values = row.values["period"], row.values
    return (
        str(period.replace(day=1) if isinstance(period, date) else period),
        values["direction"] or Direction.BOTH,
        values["state"] or "",
        values["jurisdiction"] or "",
    )


def doubts_about(rows: Sequence[Row]) -> Iterator[Doubt]:
    """A row is named by the first check that finds it."""
    rows = [row for row in rows if row.values["total_minutes"]]
    checks = {
        "The same period and minutes as an earlier row, but counted.": _repeats,
        "A whole month, beside rows for its own days.": _months_beside_days,
        "No state or no jurisdiction, beside rows of that period which give one.": _unsorted,
        "The minutes are the sum of those in other rows.": _sums,
    }
    for seen, find in checks.items():
        if found := {row.number for row in find(rows)}:
            yield Doubt(seen, sorted(found), ADVICE)
            rows = [row for row in rows if row.number not in found]


def _repeats(rows: Sequence[Row]) -> list[Row]:
    firsts: dict[tuple[object, ...], Row] = {}
    return [row for row in rows if firsts.setdefault((*row.values.values(),), row) is not row]


def _months_beside_days(rows: Sequence[Row]) -> list[Row]:
    by_day = {place_of(row) for row in rows if type(row.values["period"]) is date}
    months = (row for row in rows if isinstance(row.values["period"], cells.Month))
    return [row for row in months if place_of(row) in by_day]


def _unsorted(rows: Sequence[Row]) -> Iterator[Row]:
    places = [*map(place_of, rows)]
    for at in (2, 3):
        named = {place[:at] for place in places if place[at]}
        pairs = zip(rows, places, strict=True)
        yield from (row for row, place in pairs if not place[at] and place[:at] in named)


def _sums(rows: Sequence[Row]) -> Iterator[Row]:
    """Of its month's other rows, its direction's or all. Alone in its month, a row is no sum."""
    places = [*map(place_of, rows)]
    counts, groups = Counter(places), defaultdict(list)
    for row, place in zip(rows, places, strict=True):
        for key in (place, place[:1], place[1:], ()):
            groups[key].append((row, place))
    for group in groups.values():
        sums = [*map(sum, zip(*(_minutes_of(row.values) for row, _ in group), strict=True))]
        for row, place in (group[0], group[-1]) if len(group) > 2 else ():
            if counts[place] > 1 and [2 * one for one in _minutes_of(row.values)] == sums:
                yield row
