"""Reads a table as people really save it. It repairs what is certain, and says so."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError

from portal import wording
from portal.errors import field_messages
from portal.tables import cells, header, text, workbook
from portal.tables.faults import BadTable, Fault
from portal.tables.header import Column

LARGEST_TABLE = 50 * 1024 * 1024
ROWS_ABOVE_HEADER = 30
TOTAL = re.compile(r"(\w+ ){0,2}(sub-?)?totals?( \w+){0,2}:?|sum:?", re.IGNORECASE)

FOOTNOTE = re.compile(
    r"[#*]|(notes?|source|generated|exported|printed|prepared|created|report|end of|page"
    r"|confidential)[ :]|\(?\d+ (rows|records)\b",
    re.IGNORECASE,
)

Line = tuple[int, list[str]]


class Row(NamedTuple):
    number: int
    values: dict[str, Any]


@dataclass
class Table:
    """The rows that could be read, and the faults of those that could not."""

    rows: list[Row] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @contextmanager
    def faults_of(self, row: Row, **columns: str) -> Iterator[None]:
        """Note a service's objections as the row's faults. `columns` renames its fields."""
        try:
            yield
        except ValidationError as error:
            for name, message in field_messages(error):
                self.faults.append(Fault(message, row.number, columns.get(name, name)))

    def refuse_if_faulty(self) -> None:
        if self.faults:
            raise BadTable(*self.faults)


class _Candidate(NamedTuple):
    """A sheet, and how well the best of its first rows serves as the header."""

    score: int
    top: list[Line]
    header_index: int
    sheet: text.Sheet


def read_table(
    content: bytes,
    columns: Sequence[Column],
    *,
    is_data: Callable[[list[str]], bool] | None = None,
    check_top: Callable[[list[str]], None] | None = None,
    date_order: str | None = None,
) -> Table:
    """Read CSV or xlsx.

    `is_data` knows a data row by sight, which lets a file go without its header.
    `check_top` sees each of the first rows, and may refuse a file of another kind.
    """
    table = Table()
    candidates = [_candidate(sheet, columns) for sheet in _sheets(content, table.notes)]
    if check_top:
        for _, row in chain.from_iterable(candidate.top for candidate in candidates):
            check_top(row)
    sheet, headings, lines = _locate(candidates, columns, is_data, table.notes)
    places = header.match(headings, columns)
    lines = _data_lines(lines, headings, places, table.notes)
    if not lines:
        raise BadTable("The file has a header but no rows.")

    habits = _learn_habits(lines, places, cells.Habits(sheet.delimiter, date_order))
    blank = dict.fromkeys(column.name for column in columns)
    for number, row in lines:
        values, faults = _read_row(number, row, len(headings), places, habits)
        table.faults += faults
        if not faults:
            table.rows.append(Row(number, blank | values))
    table.notes += habits.notes()
    return table


def _sheets(content: bytes, notes: list[str]) -> list[text.Sheet]:
    if len(content) > LARGEST_TABLE:
        raise BadTable(f"The file is larger than the limit of {LARGEST_TABLE // 2**20} MB.")
    if workbook.is_workbook(content):
        return workbook.sheets(content)
    return text.sheets(text.decode(content, notes))


def _candidate(sheet: text.Sheet, columns: Sequence[Column]) -> _Candidate:
    top = list(islice((line for line in sheet.rows if any(line[1])), ROWS_ABOVE_HEADER))
    scores = [len(set(header.match(row, columns).values())) for _, row in top] or [0]
    return _Candidate(max(scores), top, scores.index(max(scores)), sheet)


def _locate(
    candidates: list[_Candidate],
    columns: Sequence[Column],
    is_data: Callable[[list[str]], bool] | None,
    notes: list[str],
) -> tuple[text.Sheet, list[str], list[Line]]:
    """The sheet that holds the table, its headings, and the lines below them."""
    if not any(candidate.top for candidate in candidates):
        raise BadTable("The file is empty.")
    required = [column.name for column in columns if column.required]
    best = max(candidates, key=lambda candidate: candidate.score)
    fitting = [c for c in candidates if is_data and any(is_data(row) for _, row in c.top)]
    if best.score >= min(2, len(required)) or (best.score and not fitting):
        rivals = [c.sheet.name for c in candidates if c.sheet.name and c.score >= len(required)]
        _refuse_several_sheets(rivals)
        number, headings = best.top[best.header_index]
        header.check(number, headings, columns, notes)
        _note_rows_above(best.top[: best.header_index], notes)
        return best.sheet, headings, [*best.top[best.header_index + 1 :], *best.sheet.rows]

    if not fitting:
        raise BadTable(
            f"No header row was found. The columns needed are {wording.listed(required)}."
        )
    _refuse_several_sheets([c.sheet.name for c in fitting if c.sheet.name])
    top = fitting[0].top
    # A row that begins with a number is data, even if faulty. What stands before it is a title.
    firsts = (next(filter(None, row)) for _, row in top)
    start = next(
        i for i, first in enumerate(firsts) if re.match(r"[+(]?\d(?!.* [A-Za-z]{2})", first)
    )
    _note_rows_above(top[:start], notes)
    headings = [column.name for column in columns]
    return fitting[0].sheet, headings, [*top[start:], *fitting[0].sheet.rows]


def _refuse_several_sheets(names: list[str]) -> None:
    if len(names) > 1:
        raise BadTable(f"The sheets {wording.listed(names)} each hold such a table. Keep one.")


def _note_rows_above(lines: list[Line], notes: list[str]) -> None:
    if lines:
        notes.append(left_out_note("a title", [number for number, _ in lines]))


def _data_lines(
    lines: list[Line], headings: list[str], places: dict[int, Column], notes: list[str]
) -> list[Line]:
    lines = [line for line in lines if any(line[1])]
    left_out: dict[str, list[int]] = {"totals": [], "a repeated header": [], "a footnote": []}
    while lines and len(places) > 1 and is_footnote(lines[-1][1]):
        left_out["a footnote"].insert(0, lines.pop()[0])
    kept = []
    for number, row in lines:
        if is_totals(row):
            left_out["totals"].append(number)
        elif row == headings:
            left_out["a repeated header"].append(number)
        else:
            kept.append((number, row))
    notes += [left_out_note(what, numbers) for what, numbers in left_out.items() if numbers]
    return kept


def is_totals(row: list[str]) -> bool:
    """A label and sums, with no other words: a carrier may well be named Total."""
    words = [cell for cell in row if any(character.isalpha() for character in cell)]
    words = [word for word in words if word.lower() not in ("both", "all")]
    return len(words) == 1 and bool(TOTAL.fullmatch(words[0]))


def is_footnote(row: list[str]) -> bool:
    return not any(row[1:]) and bool(FOOTNOTE.match(row[0]))


def left_out_note(what: str, numbers: list[int]) -> str:
    return f"Left out as {what}: row{'s' * (len(numbers) > 1)} {wording.listed(numbers, limit=5)}."


def _learn_habits(
    lines: list[Line], places: dict[int, Column], habits: cells.Habits
) -> cells.Habits:
    for index, column in places.items():
        learn = habits.learn_number if column.parse in cells.NUMBER_PARSERS else habits.learn_date
        for cell in {row[index] for _, row in lines if index < len(row)}:
            learn(cell.rstrip("% "))
    return habits


def _read_row(
    number: int, row: list[str], width: int, places: dict[int, Column], habits: cells.Habits
) -> tuple[dict[str, Any], list[Fault]]:
    if any(row[width:]):
        message = "This row has more cells than the header. Put quotes around values with commas."
        return {}, [Fault(message, number)]
    values, faults = {}, []
    for index, column in places.items():
        cell = row[index] if index < len(row) else ""
        try:
            if cell:
                values[column.name] = column.parse(cell, habits)
            elif column.required:
                raise ValueError("This cell is empty, but needs a value.")
        except ValueError as error:
            faults.append(Fault(str(error), number, column.name))
    return values, faults
