"""Doubts an unused column that may be an optional quantity.

A quantity that a file may lack is taken as zero, even where its heading only adds a unit.
"""

from collections import defaultdict
from collections.abc import Iterator

from portal.tables import units
from portal.tables.checks import Batch, Matching
from portal.tables.checks.unused_columns import named
from portal.tables.doubts import Doubt

_NOT_COUNTS = {"$", "%", "usd", "dollars", "cents", "percent", "pct", "per"}


class UnreadQuantities:
    def __init__(self, matching: Matching) -> None:
        self._unused = matching.unused
        self._names = {
            place: column.name
            for place, heading in matching.unused.items()
            for column in matching.absent
            if column.unit == units.QUANTITY and _adds_a_unit(heading, column.name)
        }
        self._rows: dict[int, list[int]] = defaultdict(list)

    def see(self, batch: Batch) -> None:
        for place in self._names:
            for values, cell in zip(batch.values, batch.cells_in(place), strict=True):
                if cell.strip("0.- "):
                    self._rows[place].append(values[0])

    def doubts(self) -> Iterator[Doubt]:
        for place, rows in self._rows.items():
            name = self._names[place]
            seen = f"{named(place, self._unused[place])} seems to give the {name} quantity"
            yield Doubt(f"{seen}, but was not used.", rows, "Match that column.", about=name)


def _adds_a_unit(heading: str, name: str) -> bool:
    before, found, after = units.spaced(heading).partition(units.spaced(name))
    rest = f"{before} {after}"
    words = rest.replace("(", " ").replace(")", " ").split()
    return bool(found) and units.is_known(rest) and _NOT_COUNTS.isdisjoint(words)
