"""Doubts a column to which a row of units gives a unit that the portal does not know."""

from collections.abc import Iterator

from portal.tables import units
from portal.tables.checks import Batch, Matching
from portal.tables.doubts import Doubt


class UnknownUnits:
    def __init__(self, matching: Matching) -> None:
        self._columns = [one for one in matching.used if one.column.unit not in ("", units.DATES)]

    def see(self, batch: Batch) -> None:
        """Do nothing, since this check needs only the headings."""

    def doubts(self) -> Iterator[Doubt]:
        for one in self._columns:
            said = units.labelled("", one.in_row_of_units)
            if said and not units.is_known(said):
                yield Doubt(
                    f"The row of units says “{one.in_row_of_units}” under {one.column.name}, "
                    f"but its numbers were read as {one.column.unit}.",
                    [],
                    f"If they are not, give them as {one.column.unit}.",
                )
