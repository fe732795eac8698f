"""Asks whether anything that was passed over or guessed could change a sheet's figures."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal

from factors.carrier_letters import _keys
from factors.carrier_letters._columns import FigureColumn
from factors.carrier_letters._layout import Layout, is_percentage
from factors.carrier_letters._places import Places, holds_figures
from factors.rules.states import STATES
from factors.rules.terms import CALL_DIRECTIONS
from portal import wording
from portal.tables import cells
from portal.tables.checks.unused_columns import named
from portal.tables.doubts import Doubt
from portal.tables.text import Line

_STATE_NAMES = "|".join(re.escape(state.name) for state in STATES.values())
_STATE_CODES = "|".join(STATES)
# How a title may say what the whole table is for, and the columns that would say it instead.
_SCOPES: Sequence[tuple[str, set[str]]] = (
    (rf"(?i:\b({_STATE_NAMES})\b)|(?i:\b(state|for))\W+({_STATE_CODES})\b", {"state"}),
    (rf"^({_STATE_CODES})$", {"state"}),
    (r"(?i)\bcic\W+\d{3,4}\b", {"cic"}),
    (r"(?i)\bocn\W+\d\w{3}\b", {"ocn", "company_ocn", "carrier_ocn"}),
    (r"(?i)\b(ban|account( number| no)?)\W+[\w-]*\d[\w-]*", set()),
)
_EARLIER = re.compile(r"(prior|previous|last|old)( \w+)?", re.IGNORECASE)
_OF_COMPANIES = re.compile(r"\b(company|telco|i?lec|lata|study area)\b", re.IGNORECASE)
_DIRECTION = re.compile(r"\b(originating|terminating)\b")


def about_layout(layout: Layout, places: Places) -> Iterator[Doubt]:
    yield from _figures_in_remarks(layout)
    yield from _scope_in_titles(layout, places)
    yield from _borrowed_directions(layout, places)
    yield from _earlier_quarters(layout, places)
    yield from _unread_companies(layout, places)
    for other in layout.unread:
        if any(_mentions_figures(row) for _, row in other.top):
            seen = f"The sheet “{other.sheet.name}” seems to hold percentages, but was not read."
            yield Doubt(seen, [], f"If they are factors, move them to “{layout.sheet.name}”.")


def about_unused(layout: Layout, unused: Sequence[int]) -> Iterator[Doubt]:
    sample = layout.sample
    for place in unused:
        written = (row[place] for _, row in layout.rows if place < len(row))
        filled = [cell for cell in written if not cells.is_nothing(cell)]
        is_a_count = len(filled) > 1 and filled == [str(n + 1) for n in range(len(filled))]
        figures = [cell for cell in filled if _mentions_figures([cell])]
        if figures and not is_a_count and (len(figures) * 2 >= len(filled) or "%" in str(figures)):
            seen = f"{named(place, sample.heading_of(place))} holds percentages, but was not used."
            yield Doubt(seen, [], "If they are factors to record, match that column.")


def about_fractions(fractions: list[Decimal]) -> Iterator[Doubt]:
    if fractions:
        first = fractions[0]
        seen = f"{wording.plain(first)} has no percent sign, and was read as "
        seen += f"{wording.percent(first)}."
        if len(fractions) > 1:
            seen += " So were others below 1."
        yield Doubt(seen, [], f"If it means {wording.percent(first * 100)}, write it so.")


def about_empty_keys(lines: Sequence[Line], places: Places) -> Iterator[Doubt]:
    """Doubts about a key's cell that is empty below a filled one, and may mean the same.

    A merged cell that is saved as CSV is empty in all but its first row.

    People also write a code once, and leave it out below until a cell to its left changes.
    """
    watched = {at: c.name for at, c in places.items() if c.name in (*_keys.LABELS, "direction")}
    leading = [at for at, column in places.items() if at in watched or column.name == "factor"]
    above: dict[int, str] = {}
    rows = defaultdict(list)
    for number, row in lines:
        has_changed = False
        for place in leading:
            if cell := "".join(row[place : place + 1]):
                has_changed = has_changed or cell != above.get(place)
                above[place] = cell
            elif has_changed and watched.get(place) != "state":
                above.pop(place, None)
            elif place in watched and _narrows(above.get(place, "")):
                rows[watched[place]].append(number)
    for name, numbers in rows.items():
        label = _keys.LABELS.get(name, name)
        seen = f"The {label} is empty below a row that gives one, and was read as any {label}."
        yield Doubt(seen, numbers, "If it means the same as above, write it in each row.")


def _narrows(cell: str) -> bool:
    return not (cells.is_nothing(cell) or _keys.ANY.fullmatch(cell) or cell.lower() == "both")


def _mentions_figures(row: list[str]) -> bool:
    return any(is_percentage(cell) or re.search(r"\d ?(%|percent)", cell) for cell in row)


def _figures_in_remarks(layout: Layout) -> Iterator[Doubt]:
    remarks = [*layout.titles, *layout.footnotes]
    if numbers := [number for number, row in remarks if _mentions_figures(row)]:
        seen = "A percentage stands outside the table, and was not read."
        yield Doubt(seen, numbers, "If it is a factor to record, give it a row in the table.")


def _scope_in_titles(layout: Layout, places: Places) -> Iterator[Doubt]:
    names = {column.name for column in places.values()}
    titles = [layout.sheet.name, *(" ".join(row).strip() for _, row in layout.titles)]
    for pattern, instead in _SCOPES:
        found = next(filter(None, (re.search(pattern, title) for title in titles)), None)
        if found and names.isdisjoint({"account", *instead}):
            yield _unlimited(found[0])
    ways = set(_DIRECTION.findall(" ".join(titles).lower()))
    if len(ways) == 1 and not any(name.endswith(("direction", *CALL_DIRECTIONS)) for name in names):
        yield _unlimited(ways.pop())


def _unlimited(scope: str) -> Doubt:
    seen = f"A title says “{scope}”, but no column limits the figures to that."
    return Doubt(seen, [], "If they are for that only, add a column that says so.")


def _borrowed_directions(layout: Layout, places: Places) -> Iterator[Doubt]:
    """Doubts about a lone column that was named by a heading above it and to its left.

    Nothing shows where that heading ends, so it may not reach a factor with only one direction.
    """
    figures = {at: column for at, column in places.items() if isinstance(column, FigureColumn)}
    given = {(column.factor, column.direction) for column in figures.values()}
    for place in layout.header.borrowing:
        column = figures.get(place)
        if column and not all((column.factor, way) in given for way in CALL_DIRECTIONS):
            heading = layout.header.headings[place]
            seen = f"Column {place + 1} was read as “{heading}”, by a heading up and to its left."
            yield Doubt(seen, [], "If that does not reach it, write the headings in one row.")


def _earlier_quarters(layout: Layout, places: Places) -> Iterator[Doubt]:
    """Doubts about a column of figures that may be an earlier quarter's.

    A word such as "Prior" may stand over a column, in a row that was taken for a title.
    """
    for _, row in layout.titles[-1:]:
        for place, cell in enumerate(row):
            if place in places and holds_figures(places[place]) and _EARLIER.fullmatch(cell):
                seen = f"Column {place + 1} was read, though “{cell}” stands above its heading."
                yield Doubt(seen, [], "If its figures are not this quarter's, remove it.")


def _unread_companies(layout: Layout, places: Places) -> Iterator[Doubt]:
    """Doubts about an unused column that seems to name telephone companies.

    Another telephone company's row would fit the Company's accounts.
    """
    if any(column.name in ("account", "ocn", "company_ocn") for column in places.values()):
        return
    sample = layout.sample
    for place, heading in enumerate(sample.headings):
        words = [cell for cell in sample.cells_in(place) if not is_percentage(cell)]
        if place not in places and words and _OF_COMPANIES.search(heading):
            seen = f"{named(place, heading)} was not used, so every row counts for every company."
            yield Doubt(seen, [], "Keep only your own companies' rows, or add their OCNs.")
