"""Finds a file's table: its sheet or delimiter, and the row at which it starts."""

import re
from collections.abc import Callable, Sequence
from itertools import islice
from typing import NamedTuple

from portal import wording
from portal.tables import header, matching
from portal.tables.clutter import is_units, left_out_note
from portal.tables.faults import BadTable
from portal.tables.header import Chosen, Column
from portal.tables.matching import Sample, Unmatched
from portal.tables.text import Line, Sheet

ROWS_ABOVE_HEADER = 30
FIGURE = re.compile(r"[-+($]*\d[\d.,/:% )Q-]*")


class Candidate(NamedTuple):
    """A sheet, and how well the best of its first rows serves as the header."""

    score: int
    top: list[Line]
    header_index: int
    sheet: Sheet

    @classmethod
    def of(cls, sheet: Sheet, columns: Sequence[Column]) -> "Candidate":
        top = list(islice((line for line in sheet.rows if any(line[1])), ROWS_ABOVE_HEADER))
        scores = [len(set(header.match(row, columns).values())) for _, row in top] or [0]
        return cls(max(scores), top, scores.index(max(scores)), sheet)


class Location(NamedTuple):
    sheet: Sheet
    headings: list[str]
    places: dict[int, Column]
    # The number of the last row above the table's own.
    after: int
    # The row of units below the headings, if there is one.
    units: Sequence[str] = ()
    titles: Sequence[Line] = ()


def locate(
    candidates: list[Candidate],
    columns: Sequence[Column],
    is_data: Callable[[list[str]], bool] | None,
    chosen: Chosen,
    notes: list[str],
) -> Location:
    if not any(candidate.top for candidate in candidates):
        raise BadTable("The file is empty.")
    required = [column.name for column in columns if column.required]
    best = max(candidates, key=lambda candidate: candidate.score)
    fitting = [c for c in candidates if is_data and any(is_data(row) for _, row in c.top)]
    if best.score >= min(2, len(required)):
        _refuse_several([c for c in candidates if c.score >= len(required)])
        return _headed(best, best.header_index, columns, chosen, notes)
    if fitting and not chosen:
        _refuse_several(fitting)
        return _in_our_order(fitting[0], columns, notes)

    # Its headings are its own, or it has none.
    widths = [matching.usual_width(candidate.top) for candidate in candidates]
    best = candidates[widths.index(max(widths))]
    first = next((i for i, (_, row) in enumerate(best.top) if _has_figures(row, required)), None)
    no_header = f"No header row was found. The columns needed are {wording.listed(required)}."
    if first is None and best.score:
        return _headed(best, best.header_index, columns, chosen, notes)
    if first is None:
        raise BadTable(no_header)
    _refuse_several([c for c in candidates if any(_has_figures(r, required) for _, r in c.top)])
    is_headed = first > 0 and sum(map(bool, best.top[first - 1][1])) >= len(required)
    if is_headed and (chosen or best.score):
        return _headed(best, first - 1, columns, chosen, notes)
    sample = Sample(best.top[first - 1][1] if is_headed else [], [r for _, r in best.top[first:]])
    if any(chosen.get(name) is None for name in required):
        raise Unmatched(sample, no_header)
    if faults := matching.faults_in(chosen, sample.width):
        raise Unmatched(sample, *faults)
    _note_titles(best.top[:first], notes)
    places = header.match([], columns, chosen)
    return Location(best.sheet, [""] * sample.width, places, best.top[first][0] - 1)


def _headed(
    found: Candidate, index: int, columns: Sequence[Column], chosen: Chosen, notes: list[str]
) -> Location:
    number, headings = found.top[index]
    sample = Sample(headings, [row for _, row in found.top[index + 1 :]])
    if faults := matching.faults_in(chosen, len(headings)):
        raise Unmatched(sample, *faults)
    chosen = {**matching.misleading_hints(sample, columns), **chosen}
    try:
        header.check(number, headings, columns, notes, chosen)
    except BadTable as bad:
        if sample.rows and sample.width >= sum(column.required for column in columns):
            raise Unmatched(sample, *bad.faults) from None
        raise
    _note_titles(found.top[:index], notes)
    units: list[str] = []
    if sample.rows and is_units(sample.rows[0]):
        number, units = found.top[index + 1]
        notes.append(left_out_note(f"units ({' '.join(filter(None, units))})", [number]))
    places = header.match(headings, columns, chosen)
    return Location(found.sheet, headings, places, number, units, found.top[:index])


def _in_our_order(found: Candidate, columns: Sequence[Column], notes: list[str]) -> Location:
    # A row that begins with a number is data, even if faulty. What stands before it is a title.
    firsts = (next(filter(None, row)) for _, row in found.top)
    is_number = re.compile(r"[+(]?\d(?!.* [A-Za-z]{2})").match
    start = next((index for index, first in enumerate(firsts) if is_number(first)), 0)
    _note_titles(found.top[:start], notes)
    headings = [column.name for column in columns]
    return Location(found.sheet, headings, dict(enumerate(columns)), found.top[start][0] - 1)


def _has_figures(row: list[str], required: list[str]) -> bool:
    return sum(map(bool, row)) >= len(required) and any(map(FIGURE.fullmatch, row))


def _refuse_several(candidates: list[Candidate]) -> None:
    if len(names := [c.sheet.name for c in candidates if c.sheet.name]) > 1:
        raise BadTable(f"The sheets {wording.listed(names)} each hold such a table. Keep one.")


def _note_titles(lines: list[Line], notes: list[str]) -> None:
    if lines:
        notes.append(left_out_note("a title", [number for number, _ in lines]))
