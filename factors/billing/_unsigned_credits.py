"""Doubts about credits that have no sign.

A billing system may mark a credit in a column of its own, and give its amounts no sign.
"""

from collections import defaultdict
from collections.abc import Iterator

from portal.tables.checks import Batch, Matching
from portal.tables.checks.unused_columns import named
from portal.tables.doubts import Doubt

_CREDITS = {"cr", "CR", "Cr", "credit", "CREDIT", "Credit"}


class UnsignedCredits:
    def __init__(self, matching: Matching) -> None:
        self._unused = matching.unused
        self._rows: dict[int, list[int]] = defaultdict(list)

    def see(self, batch: Batch) -> None:
        for place in self._unused:
            written = batch.cells_in(place)
            if _CREDITS.isdisjoint(written):
                continue
            for (row, *_, inter, intra, unknown, ip, billed), cell in zip(
                batch.values, written, strict=True
            ):
                if cell in _CREDITS and any(
                    one and one > 0 for one in (inter, intra, unknown, ip, billed)
                ):
                    self._rows[place].append(row)

    def doubts(self) -> Iterator[Doubt]:
        for place, rows in self._rows.items():
            column = named(place, self._unused[place])
            seen = f"{column} says credit, but the line was read as a charge."
            yield Doubt(seen, rows, "Give a credit's quantities and amount a minus sign.")
