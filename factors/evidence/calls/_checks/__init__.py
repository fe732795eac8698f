"""The stage that asks whether calls were read as they were meant. Each check is a file here.

A check looks at the table `sampled`. It has the calls that count, with the columns of `alike` in
sql.py, and also `call`, `calling`, `called`, their digits, `carrier_place` and the file's cells.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from factors.evidence.calls.layouts import Layout
from factors.evidence.calls.sql import Reading
from portal.tables import matching


@dataclass(frozen=True)
class Calls:
    layout: Layout
    # Of the sample.
    reading: Reading
    is_whole: bool
    # The file's headings, each with its unit, and its first rows.
    top: matching.Sample
    run: Callable[[str], list[Any]]

    @property
    def unused(self) -> list[int]:
        used = {*self.layout.places.values(), *self.layout.clocks.values(), *self.layout.wanted}
        return [
            place
            for place in range(self.reading.row_place or self.reading.width)[: self.top.width]
            if place not in used
        ]

    @property
    def has_clocks(self) -> bool:
        return any(spelling.has_clock for spelling in self.reading.spellings.times["start"])


class Suspicion(NamedTuple):
    """What a check looks for. It becomes a doubt if its query finds calls that bear on a share."""

    seen: str
    advice: str
    # Selects those rows of `sampled`, as they would be if the suspicion is right.
    query: str
    condition: str = "Without them"
    # For the matching page: the `places` or the `only` of a layout that would settle it.
    offer: Mapping[str, Any] | None = None


def without(condition: str) -> str:
    return f"SELECT * REPLACE (0 AS seconds) FROM sampled WHERE seconds > 0 AND ({condition})"


def call_number(reading: Reading) -> str:
    """One number for a row of a sample, from its table's and its own."""
    if reading.row_place is None:
        return "(part << 32) + line"
    return f"(c{reading.row_place + 1}::BIGINT << 32) + c{reading.row_place}::BIGINT"


def word_in(place: int) -> str:
    return f"lower(trim(coalesce(c{place}, '')))"
