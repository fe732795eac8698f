"""Rows of a traffic study whose minutes may be in other rows too."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import partial
from operator import itemgetter

from factors.rules.terms import Direction
from portal.tables import cells
from portal.tables.checks import Batch, Matching
from portal.tables.doubts import Doubt
from portal.tables.reader import Row

ADVICE = "Remove such rows, or their minutes count twice."
# The jurisdiction of interLATA or toll minutes, which may stay in the state or leave it.
EITHER = "either"
_minutes_of = itemgetter("total_minutes", "ip_minutes")


def place_of(row: Row) -> tuple[str, ...]:
    """A row's month or quarter, direction, state and jurisdiction."""
    period, values = row.values["period"], row.values
    return (
        str(period.replace(day=1) if isinstance(period, date) else period),
        values["direction"] or Direction.BOTH,
        values["state"] or "",
        values["jurisdiction"] or "",
    )


class Labels(dict[int, int]):
    """By row, a hash of the unused cells that tell one trunk or office from another."""

    def __init__(self, matching: Matching) -> None:
        self._places = matching.telling

    def see(self, batch: Batch) -> None:
        rests = zip(*map(batch.cells_in, self._places), strict=True)
        self.update((values[0], hash(next(rests, None))) for values in batch.values)

    def doubts(self) -> list[Doubt]:
        return []


def doubts_about(rows: Sequence[Row], labels: Labels) -> Iterator[Doubt]:
    """The doubts about a study's rows. A row is named only by the first check that finds it."""
    rows = [row for row in rows if row.values["total_minutes"]]
    if either := [row.number for row in rows if row.values["jurisdiction"] == EITHER]:
        seen = "The jurisdiction does not say whether the calls left the state. They were counted."
        yield Doubt(seen, either, "Write intrastate or interstate.", about="basis")
    checks: dict[str, Callable[[Sequence[Row]], Iterable[Row]]] = {
        "The same period and minutes as an earlier row, but counted.": partial(_repeats, labels),
        "A whole month, beside rows for its own days.": _months_beside_days,
        "No state or no jurisdiction, beside rows of that period which give one.": _unsorted,
        "The minutes are the sum of those in other rows.": _sums,
    }
    for seen, find in checks.items():
        if found := {row.number for row in find(rows)}:
            yield Doubt(seen, sorted(found), ADVICE)
            rows = [row for row in rows if row.number not in found]


def _repeats(labels: Labels, rows: Sequence[Row]) -> Iterator[Row]:
    firsts: dict[tuple[object, ...], Row] = {}
    for row in rows:
        if firsts.setdefault((labels[row.number], *row.values.values()), row) is not row:
            yield row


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
    """The rows that are the sum of others: of a day's, a month's or a direction's, or of all.

    A row that is alone in its month is no sum.
    """
    places = {row.number: place_of(row) for row in rows}
    counts, groups = Counter(places.values()), defaultdict[object, list[Row]](list)
    for row in rows:
        place = places[row.number]
        keys: list[object] = [place, place[:1], place[1:], ()]
        # With no IP minutes to agree too, one of many days would add up by chance.
        if row.values["ip_minutes"]:
            keys.append((place, row.values["period"]))
        for key in keys:
            groups[key].append(row)
    for group in groups.values():
        found = [*_closing_runs(group)] or [*_closing_runs(group[::-1])]
        yield from (row for row in found if counts[places[row.number]] > 1)


def _closing_runs(rows: Sequence[Row]) -> Iterator[Row]:
    """The rows that are the sum of two or more just before them, back to the last such row."""
    count, total, ip = 0, Decimal(0), Decimal(0)
    for row in rows:
        own_total, own_ip = _minutes_of(row.values)
        # A sum may be rounded to the minute. A few minutes add up by chance.
        is_sum = max(abs(own_total - total), abs(own_ip - ip)) < 1 and own_total >= 20
        if count > 1 and is_sum and (own_ip or row is rows[-1]):
            yield row
            count, total, ip = 0, Decimal(0), Decimal(0)
        else:
            count, total, ip = count + 1, total + own_total, ip + own_ip
