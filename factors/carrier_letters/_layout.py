"""Finds the table in a carrier's sheet: its worksheet, its headings and its rows.

The shared reader finds a header by the columns that a file must have. This sheet needs no
column in particular, and its headings may take two rows.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import dropwhile, pairwise
from typing import NamedTuple

from factors.carrier_letters._columns import FigureColumn, Vocabulary
from portal import wording
from portal.tables import clutter, text
from portal.tables.faults import BadTable
from portal.tables.locating import Candidate
from portal.tables.matching import Sample
from portal.tables.reader import sheets_of
from portal.tables.text import Line

SAMPLED_ROWS = 30
NO_FIGURES = "No percentages were found. A carrier's sheet needs a column such as PIU or PVU."
_PERCENTAGE = re.compile(r"(100|\d?\d)([.,]\d+)? ?%?|[.,]\d+ ?%?")


class Header(NamedTuple):
    headings: list[str]
    # The numbers of its rows: one, two, or none in a sheet with no headings.
    numbers: list[int]
    # The places that took half of their heading from a cell further left in the upper row.
    borrowing: Sequence[int] = ()


class Layout(NamedTuple):
    sheet: text.Sheet
    header: Header
    titles: list[Line]
    rows: list[Line]
    footnotes: list[Line]
    # The workbook's other sheets that have something in them.
    unread: list[Candidate]

    @property
    def sample(self) -> Sample:
        rows = [_trimmed(row) for _, row in self.rows[:SAMPLED_ROWS]]
        return Sample(_trimmed(self.header.headings), rows)


class _Rank(NamedTuple):
    """How well a row serves as the header. Tuples compare from the left."""

    has_figure_column: bool = False
    known_columns: int = 0
    is_above_figures: bool = False
    filled_cells: int = 0


class _Found(NamedTuple):
    rank: _Rank
    header: Header
    candidate: Candidate


def is_percentage(cell: str) -> bool:
    return bool(_PERCENTAGE.fullmatch(cell))


def layout_of(content: bytes, vocabulary: Vocabulary, notes: list[str]) -> Layout:
    candidates = [Candidate.of(sheet, ()) for sheet in sheets_of(content, notes)]
    found = [_best_header(candidate, vocabulary) for candidate in candidates if candidate.top]
    if not found:
        raise BadTable("The file is empty.")
    _refuse_several([one.candidate.sheet.name for one in found if one.rank.has_figure_column])
    best = max(found, key=lambda one: one.rank)
    if best.rank == _Rank():
        raise BadTable(NO_FIGURES)
    sheet, header = best.candidate.sheet, best.header
    lines = [line for line in text.tidied(sheet.again()) if any(line[1])]
    if header.numbers:
        titles = [line for line in lines if line[0] < header.numbers[0]]
        rows = [line for line in lines if line[0] > header.numbers[-1]]
    else:
        rows = list(dropwhile(lambda line: not _has_figures(line[1]), lines))
        titles = lines[: len(lines) - len(rows)]
    _refuse_table_in(titles, vocabulary)
    footnotes: list[Line] = []
    while rows and _is_prose(rows[-1][1]):
        footnotes.append(rows.pop())
    rows = _without_clutter(rows, [row for n, row in lines if n in header.numbers], notes)
    unread = [one.candidate for one in found if one is not best and one.candidate.sheet.name]
    return Layout(sheet, header, titles, rows, footnotes[::-1], unread)


def _refuse_several(names: list[str]) -> None:
    if len(names) > 1 and all(names):
        raise BadTable(
            f"The sheets {wording.listed(names)} each hold factors. Keep one, or put all their "
            "rows on one sheet, with a column such as State that tells them apart."
        )


def _refuse_table_in(titles: list[Line], vocabulary: Vocabulary) -> None:
    for (number, row), (_, below) in pairwise(titles):
        rank = _rank_of(Header(row, [number]), below, vocabulary)
        if rank.has_figure_column and _has_figures(below) and not _has_figures(row):
            raise BadTable(
                f"The sheet has two tables, and the first has its headings in row {number}. "
                "Put all their rows under one row of headings."
            )


def _best_header(candidate: Candidate, vocabulary: Vocabulary) -> _Found:
    top = candidate.top
    with_figures = [row for _, row in top if _has_figures(row)]
    width = max((sum(map(bool, row)) for row in with_figures), default=0)
    # Any row that serves at all beats having no header.
    best = _Found(_Rank(filled_cells=width), Header([], []), candidate)
    for header in _possible_headers(top, vocabulary):
        lower = (row for number, row in top if number > header.numbers[-1])
        below = next((row for row in lower if not _is_a_rule(row)), [])
        rank = _rank_of(header, below, vocabulary)
        if rank > best.rank:
            best = _Found(rank, header, candidate)
    return best


def _possible_headers(top: list[Line], vocabulary: Vocabulary) -> Iterator[Header]:
    """Each row, or pair of rows, that could be the header.

    The higher comes first, and wins ties.
    """
    for line, below in zip(top, [*top[1:], None], strict=True):
        if _has_figures(line[1]):
            continue
        may_join = below and not (_has_figures(below[1]) or _is_a_rule(below[1]))
        if below and may_join and (joined := _joined(line, below, vocabulary)):
            yield joined
        yield Header(line[1], [line[0]])


def _rank_of(header: Header, below: list[str], vocabulary: Vocabulary) -> _Rank:
    known = {c.name: c for c in map(vocabulary.column_of, filter(None, header.headings)) if c}
    filled = sum(map(bool, header.headings))
    has_column = any(isinstance(column, FigureColumn) for column in known.values())
    if filled == 1 and not (_has_figures(below) and sum(map(bool, below)) == 1):
        return _Rank()  # A title, even if it is "PVU factors".
    if has_column or {"factor", "percent"} <= known.keys():
        # What stands below does not count, or a header's repeat could beat the header.
        return _Rank(True, len(known), filled_cells=filled)
    if len(known) < 2 and not _has_figures(below):
        return _Rank()
    # One known word may be chance, as in the title "State:, Ohio".
    return _Rank(False, len(known) if len(known) > 1 else 0, _has_figures(below), filled)


def _joined(upper: Line, lower: Line, vocabulary: Vocabulary) -> Header | None:
    """The two rows as one, if together they name a figure, as PIU over Orig and Term does."""
    width = max(len(upper[1]), len(lower[1]))
    tops, bottoms = ([*row, *[""] * (width - len(row))] for _, row in (upper, lower))
    headings, borrowing, group, is_needed = [], [], "", False
    for place, (top, bottom) in enumerate(zip(tops, bottoms, strict=True)):
        # A merged heading is saved in the first of its cells, and the others are empty.
        group = top or (group if bottom else "")
        both = f"{group} {bottom}"
        if not group or bottom in ("", top):
            headings.append(top or bottom)
        elif _says_more(both, bottom, vocabulary):
            headings.append(both)
            borrowing += [] if top else [place]
            is_needed = True
        else:
            headings.append(bottom if _stands_alone(top, bottom, vocabulary) else both)
    return Header(headings, [upper[0], lower[0]], borrowing) if is_needed else None


def _says_more(both: str, bottom: str, vocabulary: Vocabulary) -> bool:
    column = vocabulary.column_of(both)
    return column is not None and column is not vocabulary.column_of(bottom)


def _stands_alone(top: str, bottom: str, vocabulary: Vocabulary) -> bool:
    """Whether the lower heading names a column by itself.

    A figure's heading does not, if other words stand right above it, such as "Last quarter".
    """
    column = vocabulary.column_of(bottom)
    if isinstance(column, FigureColumn) and top:
        return vocabulary.column_of(f"{top} {bottom}") is column
    return column is not None


def _without_clutter(rows: list[Line], header: list[list[str]], notes: list[str]) -> list[Line]:
    if rows and _is_a_rule(rows[0][1]):
        notes.append(clutter.left_out_note("a rule or units under the headings", [rows[0][0]]))
        rows = rows[1:]
    if repeated := [number for number, row in rows if row in header]:
        notes.append(clutter.left_out_note("a repeated header", repeated))
    return [(number, row) for number, row in rows if row not in header]


def _has_figures(row: list[str]) -> bool:
    return any(map(is_percentage, row))


def _is_a_rule(row: list[str]) -> bool:
    """Whether the row has only marks, such as dashes or percent signs under the headings."""
    return not any(map(str.isalnum, "".join(row)))


def _is_prose(row: list[str]) -> bool:
    """Whether the row is one cell of words, which can give no figure."""
    filled = [cell for cell in row if cell]
    return len(filled) == 1 and bool(re.search(r"[^\W\d]{2}", filled[0]))


def _trimmed(row: list[str]) -> list[str]:
    """The row without its trailing empty cells.

    A spreadsheet pads every row to the width of its longest title.
    """
    return row[: max((place + 1 for place, cell in enumerate(row) if cell), default=0)]
