"""Doubts a formula that was saved as text. A workbook's uncalculated one is a fault instead."""

import re
from collections.abc import Iterator
from operator import itemgetter

from portal.tables import cells
from portal.tables.checks import Batch, Matching
from portal.tables.doubts import Doubt

FORMULA = re.compile(r"=\s*(@?[a-z_.]+\(|(\S+!)?\$?[a-z]{1,3}\$?\d)", re.IGNORECASE)


class Formulas:
    def __init__(self, matching: Matching) -> None:
        texts = (cells.text, cells.text_lines)
        self._columns = [one.at for one in matching.used if one.column.parse in texts]
        self._found: dict[int, str] = {}

    def see(self, batch: Batch) -> None:
        for at in self._columns:
            written = filter(None, set(map(itemgetter(at), batch.values)))
            if formulas := set(filter(FORMULA.match, written)):
                self._found |= {row[0]: row[at] for row in batch.values if row[at] in formulas}

    def doubts(self) -> Iterator[Doubt]:
        if self._found:
            seen = f"“{self._found[min(self._found)]}” looks like a formula, but was taken as text."
            yield Doubt(seen, [*self._found], "Save the values, and not the formulas.")
