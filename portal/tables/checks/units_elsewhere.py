"""Doubts a column whose unit is given by a title, a footnote or a column of units."""

import re
from collections import defaultdict
from collections.abc import Iterator

from portal.tables import units
from portal.tables.checks import Batch, Matching
from portal.tables.checks.unused_columns import named
from portal.tables.doubts import Doubt

_HEADING = re.compile(r"((rate|usage|qty|quantity) )?(units?( of measure)?|uom|currency)")
_OF_AMOUNTS = {"seconds", "hours", "hundreds", "thousands", "millions"}
_BEARS_ON = {
    units.DOLLARS: {"cents", "mills", "a price for several"},
    units.MINUTES: _OF_AMOUNTS,
    units.QUANTITY: _OF_AMOUNTS,
}


class UnitsElsewhere:
    def __init__(self, matching: Matching) -> None:
        self._matching = matching
        applied = {name for one in matching.used for name in units.named_in(one.label)}
        # By a unit that would matter, the one that the numbers were read in.
        self._read_as = {
            name: one.column.unit
            for one in matching.used
            for name in _BEARS_ON.get(one.column.unit, set()) - applied
        }
        self._places = [
            place
            for place, heading in matching.unused.items()
            if self._read_as and _HEADING.fullmatch(units.spaced(heading))
        ]
        self._rows: dict[tuple[int, str], list[int]] = defaultdict(list)

    def see(self, batch: Batch) -> None:
        for place in self._places:
            written = batch.cells_in(place)
            said = {cell: self._read_as.keys() & units.named_in(cell) for cell in set(written)}
            for values, cell in zip(batch.values, written, strict=True):
                for name in said[cell]:
                    self._rows[place, name].append(values[0])

    def doubts(self) -> Iterator[Doubt]:
        for (place, name), rows in self._rows.items():
            yield self._doubt(named(place, self._matching.unused[place]), name, rows)
        for number, row in self._matching.remarks:
            for name in sorted(self._read_as.keys() & units.announced_in(" ".join(row))):
                yield self._doubt(f"The text in row {number}", name, [])

    def _doubt(self, where: str, name: str, rows: list[int]) -> Doubt:
        unit = self._read_as[name]
        seen = f"{where} gives the unit as {name}, but the numbers were read as {unit}."
        return Doubt(seen, rows, f"If they are not, give them as {unit}.")
