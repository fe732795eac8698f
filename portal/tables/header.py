"""Finds the row that names a table's columns, whatever stands above it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from portal import wording
from portal.tables import cells
from portal.tables.faults import BadTable, Fault


@dataclass(frozen=True)
class Column:
    name: str
    parse: cells.Parser = cells.text
    required: bool = True
    aliases: tuple[str, ...] = ()
    about: str = ""


def key(heading: str) -> str:
    """Headings match whatever their case, spacing and punctuation."""
    return re.sub(r"[^a-z0-9]", "", heading.lower())


def match(row: Sequence[str], columns: Sequence[Column]) -> dict[int, Column]:
    known = {key(name): column for column in columns for name in (column.name, *column.aliases)}
    return {index: known[key(cell)] for index, cell in enumerate(row) if key(cell) in known}


def check(number: int, row: Sequence[str], columns: Sequence[Column], notes: list[str]) -> None:
    """Refuse a header that lacks, repeats or misspells a column. Say which others go unread."""
    found = match(row, columns)
    names = [column.name for column in found.values()]
    absent = {key(column.name): column for column in columns if column.name not in names}
    faults = [
        Fault("This column appears twice. Remove one.", number, name)
        for name in dict.fromkeys(names)
        if names.count(name) > 1
    ]
    ignored = [cell for index, cell in enumerate(row) if cell and index not in found]
    for heading in ignored:
        for close in get_close_matches(key(heading), absent, n=1, cutoff=0.85):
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
