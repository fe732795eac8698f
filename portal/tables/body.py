"""Reads the rows below a table's header, a batch at a time.

A batch with nothing unusual is read by column, and each spelling in a column is parsed once.
Any other is read row by row, which finds the totals, footnotes and faults.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import chain, dropwhile, islice, repeat
from typing import Any

from portal import wording
from portal.tables import cells, clutter, text, units
from portal.tables.cells import Habits
from portal.tables.checks import Batch, Check, Matching, UsedColumn
from portal.tables.checks.date_order import DateOrder
from portal.tables.checks.formulas import Formulas
from portal.tables.checks.units_elsewhere import UnitsElsewhere
from portal.tables.checks.unknown_units import UnknownUnits
from portal.tables.checks.unread_quantities import UnreadQuantities
from portal.tables.checks.unused_columns import UnusedColumns
from portal.tables.checks.years_ahead import YearsAhead
from portal.tables.doubts import Doubt
from portal.tables.faults import MOST_FAULTS, STOPPED, BadTable, Fault
from portal.tables.header import Column
from portal.tables.keeping import RowsToKeep
from portal.tables.locating import Location
from portal.tables.text import Line

BATCH = 1000
MOST_REMEMBERED = 50_000
FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}
EMPTY = "This cell is empty, but needs a value."
TOO_MANY_CELLS = "This row has more cells than the header. Put quotes around values with commas."
NO_ROWS = "The file has a header but no rows."
NOT_KEPT = "not of the kinds to keep"
NONE_KEPT = "No row has a word that was chosen for keeping it. Check the column and its words."
SUMMED = (units.MINUTES, units.QUANTITY)
CHECKS = (
    UnusedColumns,
    UnreadQuantities,
    UnknownUnits,
    UnitsElsewhere,
    Formulas,
    DateOrder,
    YearsAhead,
)

# A row's number, and then its value for each column, in the order in which they were asked for.
Values = tuple[Any, ...]


class Body:
    """A table's rows, to be iterated once.

    Faults go into their list as they are met, and notes and doubts at the end.
    """

    def __init__(
        self,
        location: Location,
        columns: Sequence[Column],
        date_order: str | None,
        faults: list[Fault],
        notes: list[str],
        doubts: list[Doubt] | None = None,
        only: RowsToKeep | None = None,
    ) -> None:
        self.location, self.faults, self.notes = location, faults, notes
        self.doubts, self.only = [] if doubts is None else doubts, only or {}
        self.habits = Habits(location.sheet.delimiter, date_order, study=self._study)
        place_of = {column.name: place for place, column in location.places.items()}
        self.columns = [self._reader_of(column, place_of.get(column.name)) for column in columns]
        self.matching = self._matching()
        self.checks: list[Check] = [check(self.matching) for check in CHECKS]
        self.left_out: dict[str, list[int]] = defaultdict(list)
        # They are footnotes only if no row of the table follows.
        self.footnotes: list[Line] = []
        self.hidden: list[int] = []
        self.has_rows = False

    def __iter__(self) -> Iterator[Values]:
        return chain.from_iterable(self._batches())

    def _label_of(self, place: int) -> str:
        headings, below = self.location.headings, self.location.units
        return units.labelled(headings[place], below[place] if place < len(below) else "")

    def _reader_of(self, column: Column, place: int | None) -> tuple[int | None, "_Values"]:
        """A column's place and parser, which goes by the unit or date order in its label."""
        label = "" if place is None else self._label_of(place)
        if column.holds_dates:
            said = None if self.habits.date_order else units.date_order_in(label)
            habits = replace(self.habits, date_order=said) if said else self.habits
            return place, _Values(column, habits)
        if place is None or not column.unit:
            return place, _Values(column, self.habits)
        try:
            scale = units.scale_of(label, column.unit)
        except ValueError as error:
            raise BadTable(Fault(str(error), self.location.after, column.name)) from None
        if scale != 1:
            named = wording.listed(units.named_in(label))
            self.notes.append(f"{column.name} was read in {named}, as “{label}” says.")
        return place, _Values(column, self.habits, scale)

    def _matching(self) -> Matching:
        used, absent, headings = [], [], self.location.headings
        for at, (place, values) in enumerate(self.columns, start=1):
            if place is None:
                absent.append(values.column)
            else:
                below = "".join(self.location.units[place : place + 1])
                label, order = self._label_of(place), values.habits.date_order
                used.append(UsedColumn(values.column, place, at, label, below, order))
        unused = set(range(len(headings))) - self.location.places.keys() - self.only.keys()
        by_place = {place: headings[place] for place in sorted(unused)}
        return Matching(used, absent, by_place, [*self.location.titles])

    def _lines(self) -> Iterator[Line]:
        return dropwhile(lambda line: line[0] <= self.location.after, self.location.sheet.again())

    def _batches(self) -> Iterator[Iterable[Values]]:
        lines = self._lines()
        while batch := list(islice(lines, BATCH)):
            yield self._checked(self._kept(batch) if self.only else batch)
            if len(self.faults) >= MOST_FAULTS:
                raise BadTable(*self.faults, STOPPED)
        if not self.has_rows:
            raise BadTable(NONE_KEPT if NOT_KEPT in self.left_out else NO_ROWS)
        self.matching.remarks.extend(self.footnotes)
        self.doubts += [doubt for check in self.checks for doubt in check.doubts()]
        left_out = self.left_out | {"a footnote": [number for number, _ in self.footnotes]}
        self.notes += [clutter.left_out_note(what, rows) for what, rows in left_out.items() if rows]
        self.notes += clutter.hidden_notes(self.hidden) + self.habits.notes()

    def _kept(self, batch: list[Line]) -> list[Line]:
        kept = []
        for number, row in batch:
            said = {at: text.tidy(row[at]).lower() if at < len(row) else "" for at in self.only}
            if all(said[at] in words for at, words in self.only.items()):
                kept.append((number, row))
            else:
                self.left_out[NOT_KEPT].append(number)
        return kept

    def _checked(self, batch: list[Line]) -> list[Values]:
        read = list(self._by_column(batch) or self._by_row(batch)) if batch else []
        written = dict(batch)
        seen = Batch(read, [written.get(values[0], []) for values in read])
        for check in self.checks:
            check.see(seen)
        return read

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
            self.habits.repairs.clear()  # Row by row will count this batch's.
            self.habits.repairs.update(repairs)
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
        read, faults = [], []
        for place, values in self.columns:
            try:
                read.append(
                    values.parse(row[place] if place is not None and place < len(row) else "")
                )
            except ValueError as error:
                faults.append(Fault(str(error), number, values.column.name))
        if not faults:
            yield number, *read
        elif self._is_a_subtotal(row, faults):
            self.left_out["totals"].append(number)
        else:
            self.faults += faults

    def _is_a_subtotal(self, row: list[str], faults: list[Fault]) -> bool:
        """Whether a faulty row is a subtotal.

        A label such as "OH-1001 Total", with sums but without what a row of the table needs.
        """
        summed = {one.column.name for one in self.matching.used if one.column.unit in SUMMED}
        has_sums = bool(summed) and summed.isdisjoint(fault.column for fault in faults)
        labels = [f"“{cell}”" for cell in row if clutter.mentions_totals(cell)]
        excused = (EMPTY, *labels)
        return has_sums and bool(labels) and all(f.message.startswith(excused) for f in faults)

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


def _scaled(value: Decimal, scale: Fraction) -> Decimal:
    """The value in another unit, rounded, since seconds do not divide evenly into minutes."""
    return Decimal(wording.plain(round(value * scale.numerator / scale.denominator, 10)))


def _are_plain_numbers(written: Sequence[str]) -> bool:
    joined = "".join(written)
    if joined.isascii() and joined.isdigit():
        lengths = set(map(len, written))
        return min(lengths) > 0 and max(lengths) <= cells.MOST_PLAIN_DIGITS
    is_short = max(map(len, written)) < cells.NOISY_DIGITS
    return is_short and all(map(cells.PLAIN_NUMBER.fullmatch, written))


class _Values(dict[str, Any]):
    """One column's values, by how they are written."""

    def __init__(self, column: Column, habits: Habits, scale: Fraction = Fraction(1)) -> None:
        self.column, self.habits, self.scale = column, habits, None if scale == 1 else scale

    def of_all(self, written: Sequence[str]) -> list[Any]:
        # Quantities seldom repeat, so it does not pay to remember them.
        is_signed = self.column.parse is cells.signed_number
        if is_signed and not self.scale and _are_plain_numbers(written):
            return list(map(Decimal, written))
        return list(map(self.__getitem__, written))

    def parse(self, cell: str) -> Any:
        if not cell.isascii() and self.column.parse not in (cells.text, cells.text_lines):
            cell = type(cell)(cell.translate(FULL_WIDTH))
        column = self.column
        if cell[:1] in "#=E":
            cells.refuse_error(cell)
        if not cells.is_empty(cell, column.parse, is_required=column.required):
            value = column.parse(cell, self.habits)
            return _scaled(value, self.scale) if self.scale else value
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
