"""Finds the row that names a table's columns, whatever stands above it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache
from itertools import chain

from portal import wording
from portal.tables import cells, units
from portal.tables.faults import BadTable, Fault
from portal.tables.sorters import Sorter


@dataclass(frozen=True)
class Column:
    name: str
    parse: cells.Parser = cells.text
    required: bool = True
    aliases: tuple[str, ...] = ()
    about: str = ""
    # Looser headings, the likeliest first. One serves only where no name or alias is found.
    hints: tuple[str, ...] = ()
    # Added to a released format, whose files may have a spare column with much the same heading.
    is_addition: bool = False
    # Without the column of this name, a file needs this one.
    stands_for: str = ""
    # One of those in units.py. A heading that names another is applied, or refused.
    unit: str = ""
    # Where the file lacks this column, an unused one that looks like this raises a doubt.
    lookalike: Sorter | None = None
    # Otherwise a date that is years ahead raises a doubt.
    may_be_far_ahead: bool = False

    @property
    def holds_dates(self) -> bool:
        return self.unit == units.DATES or self.parse in (cells.day, cells.month_or_day)


# Where a person says that columns are, from 0. None says that the file lacks one.
# It may also say which rows to keep, as keeping.py explains.
Chosen = Mapping[str, int | None]


def key(heading: str) -> str:
    """A heading without its case, spacing and punctuation, for matching."""
    return re.sub(r"[^a-z0-9]", "", heading.lower())


_key_of_name = cache(key)  # Only for our own names, since a file's cells can be long.


def may_hold(heading: str, column: Column) -> bool:
    """Whether the heading can be that column's. One headed "VoIP MOU %" holds no minutes."""
    is_an_amount = column.parse in (cells.number, cells.whole_number, cells.signed_number)
    return not (is_an_amount and "%" in heading)


def is_hinted(heading: str, column: Column) -> bool:
    return key(heading) not in map(key, (column.name, *column.aliases))


def match(
    row: Sequence[str], columns: Sequence[Column], chosen: Chosen | None = None
) -> dict[int, Column]:
    found = _candidates(row, columns, chosen)
    spare = _spare_twins(found)
    return {place: column for place, column in found.items() if place not in spare}


def _spare_twins(found: dict[int, Column]) -> list[int]:
    """An addition that appears twice. The released format took such a file, and read neither."""
    names = [column.name for column in found.values()]
    twins = {place: c for place, c in found.items() if c.is_addition and names.count(c.name) > 1}
    return [place for place, column in twins.items() if column.stands_for in ("", *names)]


def _candidates(
    row: Sequence[str], columns: Sequence[Column], chosen: Chosen | None
) -> dict[int, Column]:
    chosen, keys = chosen or {}, [*map(key, row)]
    sought = [column for column in columns if column.name not in chosen]
    known = {_key_of_name(name): c for c in sought for name in (c.name, *c.aliases)}
    found = {index: known[name] for index, name in enumerate(keys) if name in known}
    found = {index: column for index, column in found.items() if may_hold(row[index], column)}
    bare = [key(units.without_unit(cell)) if cell[-1:] in ")]" else "" for cell in row]
    for column in sought:
        free = [i for i in range(len(row)) if i not in found and may_hold(row[i], column)]
        hinted = ([i for i in free if keys[i] == hint] for hint in map(_key_of_name, column.hints))
        names = map(_key_of_name, (column.name, *column.aliases, *column.hints))
        with_unit = ([i for i in free if bare[i] == name] for name in names)
        if column not in found.values():
            found |= dict.fromkeys(next(filter(None, chain(hinted, with_unit)), []), column)
    found |= {place: c for c in columns if (place := chosen.get(c.name)) is not None}
    return dict(sorted(found.items()))


def check(
    number: int,
    row: Sequence[str],
    columns: Sequence[Column],
    notes: list[str],
    chosen: Chosen | None = None,
) -> None:
    """Refuse a header that lacks, repeats or misspells a column. Say which others go unread."""
    found = match(row, columns, chosen)
    names = [column.name for column in found.values()]
    absent = {key(column.name): column for column in columns if column.name not in names}
    faults = [
        Fault("This column appears twice. Remove one.", number, name)
        for name in dict.fromkeys(names)
        if names.count(name) > 1
    ]
    twins = _spare_twins(_candidates(row, columns, chosen))
    ignored = [cell for at, cell in enumerate(row) if cell and at not in found and at not in twins]
    for heading in ignored:
        sought = [
            name for name, c in absent.items() if c.name not in (chosen or {}) and not c.is_addition
        ]
        for close in get_close_matches(key(heading), sought, n=1, cutoff=0.85):
            meant = absent.pop(close).name
            faults.append(Fault(f"“{heading}” is not a known column. Is it {meant}?", number))
    faults += [
        Fault("This column is missing from the header.", number, column.name)
        for column in absent.values()
        if column.required
    ]
    if faults:
        raise BadTable(*faults)
    if ignored:
        notes.append(f"Columns that were not used: {wording.listed(ignored)}.")
    if twins:
        listed = wording.listed(row[place] for place in twins)
        notes.append(f"Columns that were not used, since they give the same thing: {listed}.")
