"""Matches a file's own columns to ours, by their headings and by what they hold."""

import hashlib
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from difflib import SequenceMatcher
from operator import itemgetter
from typing import NamedTuple

from portal import wording
from portal.errors import Refusal
from portal.tables import cells, header, sorters
from portal.tables.faults import BadTable, Fault
from portal.tables.header import Chosen, Column
from portal.tables.text import Line

# Whether a column's filled cells are of the kind sought.
Test = Callable[[list[str]], bool]
_LEAST_LIKENESS = 0.75
# A longer one is like none of our names, and would be slow to compare.
_LONGEST_HEADING = 200


class Sample(NamedTuple):
    """A table's headings, if it has any, and its first rows."""

    headings: list[str]
    rows: list[list[str]]

    @property
    def width(self) -> int:
        return max(map(len, [self.headings, *self.rows]))

    @property
    def signature(self) -> str:
        """A hash of the headings, which is the same for every file that one system writes."""
        names = [*map(header.key, self.headings)] or self.width
        return hashlib.sha256(repr(names).encode()).hexdigest()

    def cells_in(self, place: int) -> list[str]:
        return [row[place] for row in self.rows if place < len(row) and row[place]]

    def kinds_in(self, place: int) -> Counter[str]:
        return Counter(row[place].lower() if place < len(row) else "" for row in self.rows)

    def heading_of(self, place: int | None) -> str:
        return self.headings[place] if place is not None and place < len(self.headings) else ""

    def name_of(self, place: int) -> str:
        return f"{place + 1}: {(self.heading_of(place) or ''.join(self.cells_in(place)[:1]))[:30]}"

    def titles(self) -> list[str]:
        return [self.heading_of(place) for place in range(self.width)]


class Unmatched(BadTable):
    """There is a table, but someone must say which of its columns holds what."""

    def __init__(self, sample: Sample, *faults: Fault | str) -> None:
        super().__init__(*faults)
        self.sample = sample


def usual_width(lines: list[Line]) -> int:
    widths = Counter(len(row) for _, row in lines if len(row) > 1)
    return widths.most_common(1)[0][0] if widths else 0


def suggest(sample: Sample, columns: Sequence[Column]) -> dict[str, int]:
    """A guess at which column holds what, for a person to confirm."""
    places = {c.name: place for place, c in header.match(sample.headings, columns).items()}
    free = (place for place in range(len(sample.headings)) if place not in places.values())
    nearest = [(*_nearest_column(sample, place, columns), place) for place in free]
    for likeness, name, place in sorted(nearest, key=itemgetter(0), reverse=True):
        if likeness >= _LEAST_LIKENESS:
            places.setdefault(name, place)
    typed = {
        column.name: _holds(column)
        for column in columns
        if column.parse is not cells.text and (column.required or _is_a_guess(column))
    }
    return places | by_content(sample, typed, places)


def _nearest_column(sample: Sample, place: int, columns: Sequence[Column]) -> tuple[float, str]:
    """The one of our columns that a heading is most like, and how much, from 0 to 1.

    A heading is offered to no other, since "Intrastate MOU" is also much like "interstate".
    """
    heading = sample.headings[place]
    matcher = SequenceMatcher(b=header.key(heading)[:_LONGEST_HEADING])

    def likeness(name: str) -> float:
        matcher.set_seq1(header.key(name))
        return matcher.ratio()

    scores = (
        (max(map(likeness, (column.name, *column.aliases, *column.hints))), column.name)
        for column in columns
        if header.may_hold(heading, column) and _holds(column)(sample.cells_in(place))
    )
    return max(scores, key=itemgetter(0), default=(0.0, ""))


def suggest_rows(sample: Sample, taken: Iterable[int]) -> dict[int, list[str]]:
    """Where an unused column seems to say which rows count, the words of those that do."""
    for place in sorted(set(range(sample.width)) - set(taken)):
        kinds = sample.kinds_in(place)
        for sorter in sorters.OF_ANY_TABLE:
            doubted = sorter.in_doubt(sample.heading_of(place), kinds)
            if doubted and (kept := [word for word in kinds if word not in doubted]) and all(kept):
                return {place: kept}
    return {}


def by_content(sample: Sample, tests: Mapping[str, Test], known: dict[str, int]) -> dict[str, int]:
    """The known places, and that of each further column whose test only one free column passes."""
    places = dict(known)
    for name, test in tests.items():
        if name not in places and len(found := fitting(sample, test, places.values())) == 1:
            places[name] = found[0]
    return places


def fitting(sample: Sample, test: Test, taken: Iterable[int]) -> list[int]:
    free = sorted(set(range(sample.width)) - set(taken))
    return [place for place in free if (filled := sample.cells_in(place)) and test(filled)]


def mostly(pattern: str, share: float = 0.8) -> Test:
    matches = re.compile(pattern, re.IGNORECASE).fullmatch
    return lambda filled: sum(bool(matches(cell)) for cell in filled) >= share * len(filled)


def parse_chosen(given: Iterable[str], columns: Sequence[Column]) -> dict[str, int]:
    """Reads a command's `--column NAME=N`."""
    names, places = [column.name for column in columns], {}
    for text in given:
        name, _, position = text.partition("=")
        if name not in names or not re.fullmatch(r"0*[1-9][0-9]{0,3}", position):
            raise Refusal(
                f"--column: write “{text}” like {names[0]}=4, counting from 1. "
                f"The names are {wording.listed(names)}."
            )
        places[name] = int(position) - 1
    return places


def faults_in(chosen: Chosen, width: int) -> list[Fault]:
    taken: dict[int, str] = {}
    faults = []
    for name, place in chosen.items():
        if place is not None and place >= width:
            faults.append(
                Fault(f"There is no column {place + 1} for {name}: the file has {width}.")
            )
        elif place is not None and taken.setdefault(place, name) != name:
            faults.append(Fault(f"Column {place + 1} cannot hold both {taken[place]} and {name}."))
    return faults


def misleading_hints(sample: Sample, columns: Sequence[Column]) -> dict[str, None]:
    """Optional columns that a heading only hints at, and whose cells say otherwise."""
    return {
        column.name: None
        for place, column in header.match(sample.headings, columns).items()
        if not column.required
        and (header.is_hinted(sample.headings[place], column) or _is_a_guess(column))
        and not _holds(column)(sample.cells_in(place))
    }


def _is_a_guess(column: Column) -> bool:
    """Whether a column is a later addition that its heading alone cannot vouch for.

    A file in the released format may have had that heading over something else. If the column goes
    unused, it is doubted.
    """
    return column.is_addition and bool(column.lookalike)


def _holds(column: Column) -> Test:
    def is_read(cell: str) -> bool:
        try:
            if not cells.is_empty(cell, column.parse, is_required=column.required):
                column.parse(cell, cells.Habits(date_order="mdy"))
        except ValueError:
            return False
        return True

    return lambda filled: sum(map(is_read, filled)) > len(filled) / 2
