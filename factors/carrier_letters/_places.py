"""Settles which of a sheet's columns holds what, or asks a person to."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from difflib import get_close_matches

from factors.carrier_letters._columns import COMPANY_FACTOR, FigureColumn, Vocabulary
from factors.tariffs import sorters
from portal import wording
from portal.tables import header, matching
from portal.tables.header import Chosen, Column
from portal.tables.matching import Sample, Unmatched

NO_FIGURE_COLUMN = (
    "No column of figures was found. Each needs a heading such as PIU or PVU, "
    "or else the sheet needs both a factor and a percent column."
)
_BY_ROW = {"factor", "percent"}
# Left unused, a column that narrows its rows would let them cover more than the carrier meant.
_NARROWING_HEADINGS = {
    "account": r"\b(ban|account|acct)s?\b",
    "state": r"\bstates?\b",
    "acna": r"\bacnas?\b",
    "cic": r"\bcics?\b",
    "ocn": r"\bocns?\b",
    "direction": r"\bdirection\b",
    "service": r"\bservices?\b",
}
_NARROWING_CELLS = {"state": sorters.STATE, "direction": sorters.DIRECTION}
_DESCRIBING = re.compile(r"\b(name|manager|rep|contact|date|status)\b")

Places = dict[int, Column]


def places_in(
    sample: Sample, columns: Sequence[Column], vocabulary: Vocabulary, chosen: Chosen
) -> Places:
    """The columns that are read. The Company's own factor is never among them."""
    by_name = {column.name: column for column in columns}
    # A matching remembered from an earlier quarter may name a factor that is no longer asked for.
    chosen = {name: place for name, place in chosen.items() if name in by_name}
    if misplaced := matching.faults_in(chosen, sample.width):
        raise Unmatched(sample, *misplaced)
    places = {place: by_name[name] for name, place in chosen.items() if place is not None}
    for place, heading in enumerate(sample.headings):
        column = vocabulary.column_of(heading)
        if column and column.name not in chosen:
            places.setdefault(place, column)
    if not _BY_ROW.issubset(column.name for column in places.values()):
        # Alone, either is some other column with the same heading.
        places = {at: c for at, c in places.items() if c.name not in _BY_ROW or c.name in chosen}
    read = {at: column for at, column in sorted(places.items()) if column.name != COMPANY_FACTOR}
    faults = [*_faults_in(read, sample, vocabulary)]
    faults += _unused_keys(sample, places, [name for name in by_name if name not in chosen])
    if faults:
        raise Unmatched(sample, *faults)
    return read


def holds_figures(column: Column) -> bool:
    return isinstance(column, FigureColumn) or column.name == "percent"


def _faults_in(places: Places, sample: Sample, vocabulary: Vocabulary) -> Iterator[str]:
    counts = Counter(column.name for column in places.values())
    for name in (name for name, count in counts.items() if count > 1):
        numbers = [place + 1 for place, column in places.items() if column.name == name]
        yield f"Columns {wording.listed(numbers)} each seem to hold {name}. Say which one does."
    for place, column in places.items():
        heading = sample.heading_of(place)
        if holds_figures(column) and vocabulary.names_company_factor(heading):
            yield (
                f"“{heading}” is the Company's own factor, which is never taken from a carrier. "
                "If the column is the carrier's terminating PVU, change its heading to TPVU."
            )
    if len(_BY_ROW & counts.keys()) == 1:
        yield "A sheet with a row for each figure needs both a factor and a percent column."
    elif not any(map(holds_figures, places.values())):
        yield NO_FIGURE_COLUMN


def _unused_keys(sample: Sample, places: Places, unanswered: list[str]) -> Iterator[str]:
    sought = set(unanswered) - {column.name for column in places.values()}
    for place in sorted(set(range(sample.width)) - places.keys()):
        if name := next((n for n in _NARROWING_HEADINGS if _seems(n, sample, place, sought)), ""):
            yield f"Column {sample.name_of(place)} seems to give the {name}. Say whether it does."


def _seems(name: str, sample: Sample, place: int, sought: set[str]) -> bool:
    heading, filled = sample.heading_of(place), sample.cells_in(place)
    if name not in sought or not filled:
        return False
    words = {cell.lower() for cell in filled} - {"all", "both"}
    if words and (sorter := _NARROWING_CELLS.get(name)) and all(map(sorter.knows, words)):
        return True
    said = heading.lower().replace("_", " ")
    is_named = re.search(_NARROWING_HEADINGS[name], said) and not _DESCRIBING.search(said)
    return bool(is_named or get_close_matches(header.key(heading), [name], cutoff=0.8))
