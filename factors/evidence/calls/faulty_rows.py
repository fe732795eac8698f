"""Says what is wrong with a row that the query could not read, or that it is no call at all."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from factors.evidence.calls.layouts import PHONE_NUMBER, SECONDS_IN, UNITS, Layout, is_decoration
from factors.evidence.calls.spellings import numeric_date
from portal.tables import cells, times
from portal.tables.body import EMPTY
from portal.tables.clutter import TOTAL, is_footnote, is_totals
from portal.tables.faults import BadTable, Fault

FAULTS_KEPT = 50
BLANK = "blank"
_DIGIT = re.compile(r"\d")
TRAILER = re.compile(r"(trailer|trl|eof|(grand |sub-?)?totals?|count|summary)\b", re.IGNORECASE)
LOST_DIGITS = (
    "is in scientific notation, so its digits are lost. Use the file as the switch wrote it."
)
COMPLAINTS = {
    "start": "is not a date or a time. Write it like 2026-07-31 14:05:00.",
    "end": "is not a date and time at or after the call's start and answer.",
    "seconds": "is not a number of seconds.",
    "answered": "does not say whether the call was answered.",
    "direction": "is not originating or terminating. Say what it means.",
    "ip": "is not one of: yes, no.",
    "jurisdiction": "is not one of: interstate, intrastate, local.",
    "calling": LOST_DIGITS,
    "called": LOST_DIGITS,
}


class FaultyRow(NamedTuple):
    column: str
    cells: list[str]
    # Known only in a numbered copy.
    number: int | None = None
    file_name: str = ""


class BadCalls(BadTable):
    """A file's faults, with the words in its direction column that the layout does not explain."""

    def __init__(self, name: str, faults: list[Fault], unknown_directions: Collection[str]) -> None:
        super().__init__(*(f._replace(message=f.message + _in(name)) for f in faults))
        self.unknown_directions = sorted(unknown_directions)[:FAULTS_KEPT]


def refusal(rows: list[FaultyRow], layout: Layout, order: str | None, *more: str) -> BadCalls:
    faults, directions = [], set()
    for row in rows:
        name = row.column if row.column in layout.places else "answer"
        written = layout.written(name, row.cells)
        if name == "direction":
            directions.add(written.lower())
        message = _complaint(row.column, written, order, layout.unit) + _in(row.file_name)
        faults.append(Fault(message, row.number, name))
    return BadCalls("", [*faults, *map(Fault, more)], directions)


def what_else(
    row: list[str], heading: list[str] | None, start: int, ends: Sequence[int] = ()
) -> str | None:
    """What the row is, if it is no call. `ends` are the places of the two numbers."""
    lacks_numbers = ends and not _DIGIT.search(row[ends[0]] + row[ends[1]])
    if lacks_numbers and any(map(TOTAL.fullmatch, row)):
        return "totals"
    if not any(row[2:]) and _is_a_remark(" ".join(row[:2])):
        return "a remark of the switch"
    written = row[start] if start < len(row) else ""
    if written[:1].isdigit() and any(row[1:]):
        return None
    if not any(row):
        return BLANK
    if heading and sorted(filter(None, row)) == sorted(filter(None, heading)):
        return "a repeated header"
    if re.search(r"\d:\d\d", written) and times.spelling_of(written):
        return None
    if is_decoration(row):
        return "a row of types or dashes"
    if is_totals(row) or (TRAILER.match(row[0]) and not any(map(_is_phone_number, row))):
        return "totals"
    return "a footnote" if is_footnote(row) else None


def _is_a_remark(line: str) -> bool:
    """Whether a line is a remark, such as "23:59:59: log closed".

    A call in other delimiters, or one cut short, is no remark.
    """
    has_words = re.search(r"[A-Za-z]{3} [A-Za-z]{2}", line) and not is_footnote([line])
    return bool(has_words) and not re.search(r"[,;\t|].*[,;\t|]|\d{3}\D{0,2}\d{3}\D?\d{4}", line)


def _is_phone_number(cell: str) -> bool:
    return bool(re.fullmatch(PHONE_NUMBER, cell, re.IGNORECASE))


def _complaint(column: str, written: str, date_order: str | None, unit: str) -> str:
    if not written and column != "direction":
        return EMPTY
    try:
        cells.refuse_error(written)
    except ValueError as error:
        return str(error)
    if column == "seconds" and unit in UNITS.keys() - SECONDS_IN.keys():
        return f"“{written[:80]}” is not in {UNITS[unit].lower()}."
    if column == "start" and not date_order and (day := numeric_date(written)):
        try:
            cells.day(day, cells.Habits(delimiter=";"))
        except ValueError as error:
            return str(error)
    return f"“{written[:80]}” {COMPLAINTS[column]}"


def _in(name: str) -> str:
    return f" (in {name})" if name else ""
