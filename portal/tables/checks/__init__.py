"""The stage that asks whether a table was read as it was meant. Each check is a file here."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

from portal.tables import units
from portal.tables.doubts import Doubt
from portal.tables.header import Column
from portal.tables.text import Line

# Such a column differs between two copies of one row, unlike one that names an end office.
_OF_THE_COPY = re.compile(
    r"^((invoice|bill) line|line|row|seq(uence)?|record|item|usage)? ?(no|num(ber)?|id|#)?\W*$"
    r"|\b(export|import|extract|load|creat)(ed)?\b|\brun\b"
)


class Batch(NamedTuple):
    """Some of the rows that count."""

    # Each is a row's number, and then its values in the order of the columns asked for.
    values: Sequence[tuple[Any, ...]]
    # The same rows' cells, in the file's order. They may not be tidied yet.
    written: Sequence[list[str]]

    def cells_in(self, place: int) -> list[str]:
        return [row[place] if place < len(row) else "" for row in self.written]


class UsedColumn(NamedTuple):
    """A column that the file has."""

    column: Column
    place: int
    # Where its value is in each of a batch's `values`.
    at: int
    # Its heading, with what a row of units says of it.
    label: str
    in_row_of_units: str
    date_order: str | None


class Matching(NamedTuple):
    """Which of a table's columns are read, and as what."""

    used: Sequence[UsedColumn]
    # The columns asked for that it lacks.
    absent: Sequence[Column]
    # By their places, the headings of those that nothing reads.
    unused: Mapping[int, str]
    # Its titles, and its footnotes once every row is read.
    remarks: list[Line]

    @property
    def telling(self) -> list[int]:
        """The unused columns that can show two rows not to be copies."""
        said = {place: units.spaced(heading) for place, heading in self.unused.items()}
        return [place for place in said if not _OF_THE_COPY.search(said[place])]


class Check(Protocol):
    def see(self, batch: Batch) -> None: ...

    def doubts(self) -> Iterable[Doubt]:
        """The check's doubts. Ask once it has seen every batch."""
