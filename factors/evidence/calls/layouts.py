"""Where each fact stands in a file of calls, and what its words mean."""

import hashlib
import re
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from factors.evidence.calls.sources import Source, usual_width
from portal.tables import header
from portal.tables.header import Column
from portal.tables.reader import Line

ORIGINATING, TERMINATING, OTHER_CARRIER = "originating", "terminating", "other_carrier"
COLUMNS = [
    Column("start", aliases=("start time", "start stamp", "call date", "date", "timestamp")),
    Column(
        "calling", aliases=("calling number", "caller", "src", "ani", "from", "caller id number")
    ),
    Column(
        "called", aliases=("called number", "callee", "dst", "dnis", "to", "destination number")
    ),
    Column("seconds", aliases=("billsec", "billed seconds", "duration seconds")),
    Column("direction"),
    Column("jurisdiction", required=False),
    Column("ip", aliases=("voip", "is ip", "is voip")),
    Column("answered", required=False, aliases=("disposition", "answer stamp")),
]
ALWAYS_NEEDED = ("start", "calling", "called", "seconds")
# The tariffs' own words are always from the Company's side.
PLAIN_DIRECTIONS = dict.fromkeys(("originating", "orig", "o"), ORIGINATING) | dict.fromkeys(
    ("terminating", "term", "t"), TERMINATING
)
INBOUND, OUTBOUND = ("inbound", "incoming", "in"), ("outbound", "outgoing", "out")
TELLING_VALUES = {
    "start": r"\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}([ t].*)?",
    "direction": "|".join([*PLAIN_DIRECTIONS, *INBOUND, *OUTBOUND]),
    "jurisdiction": r"int(er|ra)(state)?|local",
}
STAMP = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d")
HAS_DATE = re.compile(r"\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}.*|\d{8,}")


@dataclass(frozen=True)
class Layout:
    # Column positions, from 0, by the names in COLUMNS.
    places: dict[str, int]
    # What each word in the direction column means, in lower case.
    directions: dict[str, str] = field(default_factory=lambda: dict(PLAIN_DIRECTIONS))
    # For a file that holds calls of one direction only.
    all_calls: str = ""
    date_order: str | None = None
    recognised_as: str = ""

    def seen_from(self, side: str) -> "Layout":
        """A carrier's inbound call comes from the Company's end user, so it is originating."""
        inbound, outbound = (ORIGINATING, TERMINATING)[:: 1 if side == "carrier" else -1]
        words = dict.fromkeys(INBOUND, inbound) | dict.fromkeys(OUTBOUND, outbound)
        return replace(self, directions=self.directions | words)

    def missing(self, *, has_numbers: bool) -> list[str]:
        needed = [
            *ALWAYS_NEEDED,
            *["direction"] * (not self.all_calls),
            *["ip"] * (not has_numbers),
        ]
        return [name for name in needed if name not in self.places]


class Shape(NamedTuple):
    """A file's header, if it has one, and the first of its calls."""

    titles: list[Line]
    heading: Line | None
    calls: list[Line]

    @property
    def width(self) -> int:
        return len(self.heading[1]) if self.heading else usual_width(self.calls)

    @property
    def signature(self) -> str:
        """The same for every file that one system writes."""
        names = [header.key(name) for name in self.heading[1]] if self.heading else self.width
        return hashlib.sha256(repr(names).encode()).hexdigest()

    def words_in(self, place: int | None) -> list[str]:
        cells = (row[place] for _, row in self.calls if place is not None and place < len(row))
        return sorted({cell.lower() for cell in cells})


def shape_of(source: Source) -> Shape:
    return shape_of_rows(source.top)


def shape_of_rows(top: list[Line]) -> Shape:
    def is_call(row: list[str]) -> bool:
        return sum(map(bool, row)) >= 4 and any(HAS_DATE.fullmatch(cell) for cell in row)

    first = next((index for index, (_, row) in enumerate(top) if is_call(row)), len(top))
    # A title with dates in it looks like a call, but a row that names our columns is the header.
    known = (
        index for index, (_, row) in enumerate(top[:30]) if len(header.match(row, COLUMNS)) >= 4
    )
    first = max(first, next(known, -1) + 1)
    named = [(len(header.match(row, COLUMNS)), sum(map(bool, row))) for _, row in top[:first]]
    if not named or max(named)[1] < 4:
        return Shape(top[:first], None, top[first:])
    at = named.index(max(named))
    return Shape(top[:at], top[at], top[at + 1 :])


def _named_places(headings: list[str]) -> dict[str, int]:
    """Our own name beats an alias. Between two that fit alike, a person must choose."""
    found, places = header.match(headings, COLUMNS), {}
    for column in COLUMNS:
        fitting = [place for place in found if found[place] is column]
        fitting = [p for p in fitting if header.key(headings[p]) == column.name] or fitting
        if len(fitting) == 1:
            places[column.name] = fitting[0]
    return places


def moved(layout: Layout, first: Shape, other: Shape) -> Layout | None:
    """The layout for a second file, which may have the same columns in another order."""
    if first.signature == other.signature:
        return layout
    names, others = (
        [*map(header.key, shape.heading[1])] if shape.heading else [] for shape in (first, other)
    )
    if not names or sorted(names) != sorted(others) or max(layout.places.values()) >= len(names):
        return None
    return replace(layout, places={n: others.index(names[p]) for n, p in layout.places.items()})


def suggest(shape: Shape) -> Layout:
    """The guess, and any column whose values alone give it away. A person must confirm these."""
    layout = guess(shape)
    free = [place for place in range(shape.width) if place not in layout.places.values()]
    words = {place: shape.words_in(place) for place in free}
    places = {}
    for name, pattern in TELLING_VALUES.items():
        fitting = [p for p in free if words[p] and all(re.fullmatch(pattern, w) for w in words[p])]
        if len(fitting) == 1:
            places[name] = fitting[0]
    return replace(layout, places=places | layout.places)


def guess(shape: Shape) -> Layout:
    """As much as the file itself tells."""
    if shape.heading:
        return Layout(_named_places(shape.heading[1]))
    row = shape.calls[0][1] if shape.calls else []
    if len(row) >= 16 and STAMP.fullmatch(row[9]) and row[13].isdigit():
        places = {
            "calling": 1,
            "called": 2,
            "direction": 3,
            "start": 9,
            "seconds": 13,
            "answered": 14,
        }
        return Layout(places, recognised_as="Asterisk")
    if len(row) == 15 and STAMP.fullmatch(row[4]) and row[8].isdigit():
        places = {
            "calling": 1,
            "called": 2,
            "direction": 3,
            "start": 4,
            "answered": 5,
            "seconds": 8,
        }
        return Layout(places, recognised_as="FreeSWITCH")
    if len(row) in (6, 7) and row[4].lower() in PLAIN_DIRECTIONS:  # Our own columns, in order.
        names = [c.name for c in COLUMNS[:7] if len(row) == 7 or c.name != "jurisdiction"]
        return Layout({name: place for place, name in enumerate(names)})
    return Layout({})
