"""Reads the sheet in which a carrier reports its factors to many telephone companies."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from factors.carrier_letters import _doubts, _keys
from factors.carrier_letters._columns import COMPANY_FACTOR, Vocabulary, columns_for
from factors.carrier_letters._figures import NEVER_TAKEN, Figure, Figures
from factors.carrier_letters._keys import Keys
from factors.carrier_letters._layout import Layout, layout_of
from factors.carrier_letters._places import Places, holds_figures, places_in
from portal import wording
from portal.tables import cells, clutter, keeping
from portal.tables.body import Body
from portal.tables.doubts import Doubt, rows_in_words
from portal.tables.faults import BadTable, Fault
from portal.tables.header import Chosen, Column
from portal.tables.locating import Location
from portal.tables.matching import Sample
from portal.tables.reader import Row, rows_of

__all__ = ["Figure", "Sheet", "SheetRow", "columns_for", "read_sheet", "sample_of", "signature_of"]

NO_FIGURES = "The sheet gives none of the carrier's factors."


class SheetRow(NamedTuple):
    number: int
    keys: Keys
    figures: list[Figure]


@dataclass
class Sheet:
    rows: list[SheetRow] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    # The names of the columns that were read.
    found: list[str] = field(default_factory=list)


def sample_of(content: bytes, columns: Sequence[Column]) -> Sample:
    """The sheet's headings and first rows, for a person to match its columns by."""
    return layout_of(content, Vocabulary(columns), []).sample


def signature_of(content: bytes, columns: Sequence[Column]) -> str:
    """A hash that is the same for every sheet with these headings, whatever else it holds."""
    return sample_of(content, columns).signature


def read_sheet(content: bytes, columns: Sequence[Column], chosen: Chosen | None = None) -> Sheet:
    """Read a sheet's keys and figures.

    It raises `Unmatched` if a person must match the columns, and `BadTable` for other faults.
    """
    sheet, vocabulary = Sheet(), Vocabulary(columns)
    layout = layout_of(content, vocabulary, sheet.notes)
    chosen, only = keeping.split(chosen or {})
    places = places_in(layout.sample, columns, vocabulary, chosen)
    sheet.found = [column.name for column in places.values()]
    _fill_merged_figures(layout, places)

    faults: list[Fault] = []
    used = [*places.values(), *(c for c in columns if c.lookalike and c.name not in sheet.found)]
    body = Body(_location(layout, places), used, None, faults, sheet.notes, sheet.doubts, only)
    figures = Figures(places, vocabulary, faults)
    rows = [SheetRow(row.number, _keys_of(row), figures.of(row)) for row in rows_of(body, used)]
    if faults:
        raise BadTable(*faults)
    sheet.rows = [row for row in rows if row.figures]
    if not sheet.rows:
        raise BadTable(NO_FIGURES, *figures.notes(), *map(str, figures.doubts()))

    # The shared reader only notes a fraction, but here it would go on record as a factor.
    noted = cells.Habits(fractions=body.habits.fractions).notes()
    sheet.notes = [note for note in sheet.notes if note not in noted]
    sheet.doubts += _doubts.about_fractions(body.habits.fractions)
    sheet.notes += [*_layout_notes(layout), *figures.notes()]
    sheet.doubts += [*_doubts.about_layout(layout, places), *figures.doubts()]
    counted = {row.number for row in rows}
    lines = [(number, written) for number, written in layout.rows if number in counted]
    sheet.doubts += _doubts.about_empty_keys(lines, places)
    _tell_of_unused(sheet, layout, places, vocabulary, chosen, columns)
    return sheet


def _fill_merged_figures(layout: Layout, places: Places) -> None:
    """Copy a figure that is merged across columns, such as Orig and Term, into each of them."""
    figures = [place for place, column in places.items() if holds_figures(column)]
    for span in layout.sheet.merged_across:
        if span.places[0] not in figures:
            continue
        covered = [place for place in figures if place in span.places]
        for row in (row for number, row in layout.rows if number in span.rows):
            row += [""] * (covered[-1] + 1 - len(row))
            for place in covered:
                row[place] = row[covered[0]]


def _location(layout: Layout, places: Places) -> Location:
    width = max(len(layout.header.headings), max(places) + 1)
    headings = layout.header.headings or [""] * max(len(row) for _, row in layout.rows)
    headings = [*headings, *[""] * (width - len(headings))]
    rows = layout.sheet._replace(again=lambda: iter(layout.rows))
    return Location(rows, headings, places, max(layout.header.numbers, default=0))


def _keys_of(row: Row) -> Keys:
    return {name: codes for name in _keys.LABELS if (codes := row.values.get(name))}


def _layout_notes(layout: Layout) -> Iterator[str]:
    for what, lines in (("a title", layout.titles), ("a footnote", layout.footnotes)):
        if lines:
            yield clutter.left_out_note(what, [number for number, _ in lines])
    if len(layout.header.numbers) > 1:
        headings = wording.listed(filter(None, layout.header.headings), limit=20)
        yield f"{rows_in_words(layout.header.numbers)} were read as the headings {headings}."
    if layout.unread:
        names = wording.listed(other.sheet.name for other in layout.unread)
        yield f"Sheets that were not read: {names}."


def _tell_of_unused(
    sheet: Sheet,
    layout: Layout,
    places: Places,
    vocabulary: Vocabulary,
    chosen: Chosen,
    columns: Sequence[Column],
) -> None:
    sample, unused = layout.sample, []
    for place in sorted(set(range(sample.width)) - places.keys()):
        heading = sample.heading_of(place)
        if place == chosen.get(COMPANY_FACTOR) or vocabulary.names_company_factor(heading):
            sheet.notes.append(f"{NEVER_TAKEN} Left out: column {sample.name_of(place)}.")
        elif heading or sample.cells_in(place):
            unused.append(place)
    if unused:
        names = wording.listed(sample.heading_of(at) or f"column {at + 1}" for at in unused)
        sheet.notes.append(f"Columns that were not used: {names}.")
    # Someone who answered for every column has seen these, and need not tick them each quarter.
    if not all(column.name in chosen for column in columns):
        sheet.doubts += _doubts.about_unused(layout, unused)
