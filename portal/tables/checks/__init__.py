"""The stage that asks whether a table was read as it was meant. Each check is a file here."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

from portal.tables.doubts import Doubt
from portal.tables.header import Column


class Batch(NamedTuple):
    """Some of the rows that count."""

    # Each is a row's number, and then its values in the order of the columns asked for.
    values: Sequence[tuple[Any, ...]]
    # The same rows' cells, in the file's order. They may not be tidied yet.
    written: Sequence[list[str]]

    def cells_in(self, place: int) -> list[str]:
        return [row[place] if place < len(row) else "" for row in self.written]


class Read(NamedTuple):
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

    used: Sequence[Read]
    # The columns asked for that it lacks.
    absent: Sequence[Column]
    # By their places, the headings of those that nothing reads.
    unused: Mapping[int, str]


class Check(Protocol):
    def see(self, batch: Batch) -> None: ...

    def doubts(self) -> Iterable[Doubt]:
        """Once it has seen every batch."""
