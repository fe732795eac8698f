"""Reads the rows below a table's header, a batch at a time.

A batch with nothing unusual is read by column, and each spelling in a column is parsed once.
Any other is read row by row, which finds the totals, footnotes and faults.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import chain, dropwhile, islice, repeat
from typing import Any

from portal.tables import cells, clutter, text
from portal.tables.faults import MOST_FAULTS, STOPPED, BadTable, Fault
from portal.tables.header import Column
from portal.tables.locating import Location
from portal.tables.text import Line

BATCH = 1000
MOST_REMEMBERED = 50_000
FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}
EMPTY = "This cell is empty, but needs a value."
TOO_MANY_CELLS = "This row has more cells than the header. Put quotes around values with commas."

# A row's number, and then its value for each column, in the order in which they were asked for.
Values = tuple[Any, ...]


class Body:
    """Iterate once. Faults and notes are added to the lists given, the notes at the end."""

    def __init__(
        self,
        location: Location,
        columns: Sequence[Column],
        date_order: str | None,
        faults: list[Fault],
        notes: list[str],
    ) -> None:
        self.location, self.faults, self.notes = location, faults, notes
        self.habits = cells.Habits(location.sheet.delimiter, date_order, study=self._study)
        place_of = {column.name: place for place, column in location.places.items()}
        self.columns = [(place_of.get(c.name), _Values(c, self.habits)) for c in columns]
        self.left_out: dict[str, list[int]] = {"totals": [], "a repeated header": []}
        # They are footnotes only if no row of the table follows.
        self.footnotes: list[Line] = []
        self.hidden: list[int] = []
        self.has_rows = False

    def __iter__(self) -> Iterator[Values]:
        return chain.from_iterable(self._batches())

    def _lines(self) -> Iterator[Line]:
        return dropwhile(lambda line: line[0] <= self.location.after, self.location.sheet.again())

    def _batches(self) -> Iterator[Iterable[Values]]:
        lines = self._lines()
        while batch := list(islice(lines, BATCH)):
            yield self._by_column(batch) or self._by_row(batch)
            if len(self.faults) >= MOST_FAULTS:
                raise BadTable(*self.faults, STOPPED)
        if not self.has_rows:
            raise BadTable("The file has a header but no rows.")
        left_out = self.left_out | {"a footnote": [number for number, _ in self.footnotes]}
        self.notes += [clutter.left_out_note(what, rows) for what, rows in left_out.items() if rows]
        self.notes += clutter.hidden_notes(self.hidden) + self.habits.notes()

    def _by_column(self, batch: list[Line]) -> Iterable[Values] | None:
        numbers, rows = zip(*batch, strict=True)
        is_text = bool(self.location.sheet.delimiter)
        if not is_text or set(map(len, rows)) != {len(self.location.headings)}:
            return None
        if self.footnotes or self._may_hold_clutter(rows):
            return None
        written, repairs = list(zip(*rows, strict=True)), self.habits.repairs.copy()
        try:
            read = [
                repeat(None) if place is None else values.of_all(written[place])
                for place, values in self.columns
            ]
        except (ValueError, IndexError):
            self.habits.repairs = repairs  # Row by row will count them.
            return None
        self.has_rows = True
        return zip(numbers, *read, strict=False)

    def _may_hold_clutter(self, rows: Sequence[list[str]]) -> bool:
        words = "\n".join(map("\n".join, rows)).lower()
        has_totals = "total" in words or ("sum" in words and re.search(r"\bsum\b", words))
        last = [*map(text.tidy, rows[-1])]
        return bool(has_totals) or self.location.headings in rows or clutter.is_footnote(last)

    def _by_row(self, batch: list[Line]) -> Iterator[Values]:
        for line in text.tidied(batch):
            number, row = line
            if not any(row):
                continue
            if len(self.location.places) > 1 and clutter.is_footnote(row):
                self.footnotes.append(line)
                continue
            for earlier in self.footnotes:
                yield from self._read(*earlier)
            self.footnotes.clear()
            if clutter.is_totals(row):
                self.left_out["totals"].append(number)
            elif row == self.location.headings:
                self.left_out["a repeated header"].append(number)
            else:
                yield from self._read(number, row)

    def _read(self, number: int, row: list[str]) -> Iterator[Values]:
        """The row's values, unless it has a fault."""
        self.has_rows = True
        if number in self.location.sheet.hidden:
            self.hidden.append(number)
        if any(row[len(self.location.headings) :]):
            self.faults.append(Fault(TOO_MANY_CELLS, number))
            return
        read = []
        for place, values in self.columns:
            try:
                read.append(
                    values.parse(row[place] if place is not None and place < len(row) else "")
                )
            except ValueError as error:
                self.faults.append(Fault(str(error), number, values.column.name))
        if len(read) == len(self.columns):
            yield number, *read

    def _study(self) -> None:
        lines = self._lines()
        while batch := list(islice(lines, BATCH)):
            for place, column in self.location.places.items():
                self._learn(column, {row[place] for _, row in batch if place < len(row)})

    def _learn(self, column: Column, written: set[str]) -> None:
        habits = self.habits
        if column.parse not in cells.NUMBER_PARSERS:
            learn = habits.learn_date
        elif habits.decimal_marks == {"."} and "," not in "".join(written):
            return  # They can show nothing new.
        else:
            learn = habits.learn_number
        for cell in written:
            learn(text.tidy(cell).rstrip("% "))


def _are_plain_numbers(written: Sequence[str]) -> bool:
    joined = "".join(written)
    if joined.isascii() and joined.isdigit():
        lengths = set(map(len, written))
        return min(lengths) > 0 and max(lengths) <= cells.MOST_PLAIN_DIGITS
    return all(map(cells.PLAIN_NUMBER.fullmatch, written))


class _Values(dict[str, Any]):
    """One column's values, by how they are written."""

    def __init__(self, column: Column, habits: cells.Habits) -> None:
        self.column, self.habits = column, habits

    def of_all(self, written: Sequence[str]) -> list[Any]:
        # Quantities seldom repeat, so it does not pay to remember them.
        is_signed = self.column.parse is cells.signed_number
        if is_signed and _are_plain_numbers(written):
            return list(map(Decimal, written))
        return list(map(self.__getitem__, written))

    def parse(self, cell: str) -> Any:
        if not cell.isascii() and self.column.parse not in (cells.text, cells.text_lines):
            cell = type(cell)(cell.translate(FULL_WIDTH))
        if cell:
            return self.column.parse(cell, self.habits)
        if self.column.required:
            raise ValueError(EMPTY)
        return None

    def __missing__(self, written: str) -> Any:
        repairs = self.habits.repairs
        before = repairs.total() if repairs else 0
        value = self.parse(written if written.isdecimal() else text.tidy(written))
        # A repair is counted for each cell that needs it.
        if len(self) < MOST_REMEMBERED and (repairs.total() if repairs else 0) == before:
            self[written] = value
        return value
