"""Where each fact stands in a file of calls, and what its words mean."""

import hashlib
import re
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from itertools import zip_longest
from typing import NamedTuple

from factors.evidence.calls import switches, words
from factors.evidence.calls.sources import Source, usual_width
from portal import wording
from portal.additions import released
from portal.tables import header, matching, times, units
from portal.tables.clutter import is_units
from portal.tables.header import Column
from portal.tables.matching import Sample
from portal.tables.text import Line

ORIGINATING, TERMINATING, OTHER_CARRIER = "originating", "terminating", "other_carrier"


def _hints(headings: str) -> tuple[str, ...]:
    return tuple(headings.split(", "))


COLUMNS = [
    Column(
        "start",
        aliases=("start time", "start stamp", "call date", "date", "timestamp"),
        hints=_hints(
            "start timestamp, call start, call start time, start date, start date time, started, "
            "started at, date time, call time, setup time, start epoch, time start"
        ),
    ),
    Column(
        "calling",
        aliases=("calling number", "caller", "src", "ani", "from", "caller id number"),
        hints=_hints(
            "calling party number, calling party, originating number, from number, caller number, "
            "source number, source, a number, caller id, cli, from no"
        ),
    ),
    Column(
        "called",
        aliases=("called number", "callee", "dst", "dnis", "to", "destination number"),
        hints=_hints(
            "called party number, called party, terminating number, to number, dialed number, "
            "dialled number, destination, b number, cld, to no"
        ),
    ),
    Column(
        "seconds",
        aliases=("billsec", "billed seconds", "duration seconds"),
        hints=_hints(
            "billable seconds, bill seconds, talk time, duration, call duration, duration sec, "
            "duration secs, duration s, duration ms, duration min, duration minutes, minutes"
        ),
    ),
    Column("direction", hints=("call direction",)),
    Column("jurisdiction", required=False),
    Column("ip", aliases=("voip", "is ip", "is voip")),
    Column(
        "answered",
        required=False,
        aliases=("disposition", "answer stamp"),
        hints=("answer indicator", "is answered", "status", "call status"),
    ),
    Column(
        "end",
        required=False,
        hints=_hints(
            "end time, end stamp, end timestamp, call end, ended, ended at, stop time, "
            "release time, disconnect time, time end"
        ),
    ),
    Column(
        "answer",
        required=False,
        hints=_hints(
            "answer time, answer timestamp, answer date, answered at, connect time, time answered"
        ),
    ),
]
TIME_COLUMNS = ("start", "answer", "answered", "end")
SECONDS_IN = {"seconds": Decimal(1), "minutes": Decimal(60), "tenths": Decimal("0.1")}
SECONDS_IN |= {"hundredths": Decimal("0.01"), "milliseconds": Decimal("0.001")}
SECONDS_IN |= {"hours": Decimal(3600), "microseconds": Decimal("0.000001")}
UNITS = {
    unit: f"{unit.capitalize()} of a second" if unit.endswith("ths") else unit.capitalize()
    for unit in SECONDS_IN
}
UNITS |= {
    "mm.ss": "Minutes and seconds, as in 2.30",
    "hh:mm": "Hours and minutes, as in 1:05",
    "mmss": "Minutes and seconds, as in 0230",
    "hhmmss": "Hours, minutes and seconds, as in 010530",
}
ZONES = {
    "UTC": "UTC",
    "America/New_York": "Eastern Time",
    "America/Chicago": "Central Time",
    "America/Denver": "Mountain Time",
    "America/Phoenix": "Arizona Time",
    "America/Los_Angeles": "Pacific Time",
    "America/Anchorage": "Alaska Time",
    "Pacific/Honolulu": "Hawaii Time",
    "America/Puerto_Rico": "Atlantic Standard Time",
}
ALWAYS_NEEDED = ("start", "calling", "called", "seconds")
# The tariffs' own words are always from the Company's side.
PLAIN_DIRECTIONS = dict.fromkeys(("originating", "orig", "o"), ORIGINATING) | dict.fromkeys(
    ("terminating", "term", "t"), TERMINATING
)
INBOUND, OUTBOUND = ("inbound", "incoming", "in"), ("outbound", "outgoing", "out")
TELLING_VALUES = {
    "start": r"\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}([ t].*)?",
    "direction": "|".join([*PLAIN_DIRECTIONS, *INBOUND, *OUTBOUND]),
    "jurisdiction": r"(int(er|ra)(state|lata)?|local)( calling)?",
    "answered": r"(no.?|un)?answer(ed)?|busy|failed|normal.clearing",
}
PHONE_NUMBER = r"(.*(sips?|tel):)?[+( ]*9?1?[-. (]*[2-9]\d\d[-. )]*\d{3}[-. ]*\d{4}([@;>].*)?"
COLUMN_TYPE = (
    r"(n?(var)?char|(big|small|tiny|u)?int|date|time|string|text|object|num(ber|eric)|decimal|float"
    r"|double|long|bool|uuid|uniqueidentifier)(eger|time|stamp|ean|acter)?(tz)?\d*([ (\[].*)?"
)
ZONE_IN_HEADING = r"(?i)[(\[].*|(in )?(utc|gmt|[ecmp][sd]t)([+-][\d:]+)?$"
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
    # Of times that name none. Empty means the heading's, or else each tariff's own.
    zone: str = ""
    # Of a duration that is a plain number. Empty means the heading's, or else seconds.
    unit: str = ""
    # Pairs of a column and a value. A row counts only if it has one of each column's values.
    only: list[tuple[int, str]] = field(default_factory=list)
    keep_duplicates: bool = False
    # Nothing says which calls are IP, so it can give only a PIU.
    without_ip: bool = False
    # The Company's own records, whose list of VoIP numbers is of its end users.
    is_companys: bool = False
    # With no zone given, its changes of clock apply between a start and an end.
    home_zone: str = ""
    # The reading works these two out. By column, the one beside it that has the time of day,
    # and the zone that its heading names if that is not the start's.
    clocks: dict[str, int] = field(default_factory=dict)
    other_zones: dict[str, str] = field(default_factory=dict)
    # To repeat a reading made by 1.1.0 or before. It knew no row of units, nor mm.ss or YY/MM/DD.
    is_from_before_doubts: bool = False

    @property
    def ends(self) -> tuple[int, int]:
        return self.places["calling"], self.places["called"]

    def written(self, name: str, row: list[str]) -> str:
        places = (self.places[name], self.clocks.get(name, len(row)))
        return " ".join(row[place] for place in places if place < len(row)).strip()

    @cached_property
    def wanted(self) -> dict[int, list[str]]:
        return {at: [v.strip().lower() for p, v in self.only if p == at] for at, _ in self.only}

    def wants(self, row: list[str]) -> bool:
        return all(
            (row[place].lower() if place < len(row) else "") in values
            for place, values in self.wanted.items()
        )

    def seen_from(self, side: str) -> "Layout":
        """This layout, with "inbound" and "outbound" meant as that side means them.

        A carrier's inbound call comes from the Company's end user, so it is originating.
        """
        inbound, outbound = (ORIGINATING, TERMINATING)[:: 1 if side == "carrier" else -1]
        words = dict.fromkeys(INBOUND, inbound) | dict.fromkeys(OUTBOUND, outbound)
        return replace(self, directions=self.directions | words)

    def missing(self, *, has_numbers: bool) -> list[str]:
        needed = list(ALWAYS_NEEDED)
        if not self.all_calls:
            needed.append("direction")
        if not has_numbers and not self.without_ip:
            needed.append("ip")
        given = set(self.places)
        if "end" in given:
            given.add("seconds")
        return [name for name in needed if name not in given]


class Shape(NamedTuple):
    """A file's header, if it has one, and the first of its calls."""

    titles: list[Line]
    heading: Line | None
    calls: list[Line]

    @property
    def width(self) -> int:
        return len(self.heading[1]) if self.heading else usual_width(self.calls)

    @property
    def sample(self) -> Sample:
        return Sample(self.heading[1] if self.heading else [], [row for _, row in self.calls])

    @property
    def signature(self) -> str:
        """A hash of the headings, which is the same for every file that one system writes."""
        names = [header.key(name) for name in self.heading[1]] if self.heading else self.width
        return hashlib.sha256(repr(names).encode()).hexdigest()

    def with_units(self) -> "Shape":
        """This shape, with what a row of units says of each column added to its heading."""
        if not self.heading:
            return self
        number, headings = self.heading
        below = next((row for at, row in self.titles if at > number and is_units(row)), [])
        pairs = zip_longest(headings, below[: len(headings)], fillvalue="")
        return self._replace(heading=(number, [units.labelled(*pair) for pair in pairs]))

    def words_in(self, place: int | None) -> list[str]:
        cells = (row[place] for _, row in self.calls if place is not None and place < len(row))
        return sorted({cell.lower() for cell in cells})


def shape_of(source: Source) -> Shape:
    return shape_of_rows(source.top)


def shape_of_rows(top: list[Line]) -> Shape:
    def is_call(row: list[str]) -> bool:
        has_time = (
            HAS_DATE.fullmatch(c) or times.is_dated(c) or times.day_number_in(c) for c in row
        )
        return sum(map(bool, row)) >= 4 and any(has_time)

    first = next((index for index, (_, row) in enumerate(top) if is_call(row)), len(top))
    # A title with dates in it looks like a call, but a row that names our columns is the header.
    known = (index for index, (_, row) in enumerate(top[:30]) if _names_in(row) >= 4)
    first = max(first, next(known, -1) + 1)
    named = [(_names_in(row), sum(map(bool, row))) for _, row in top[:first]]
    named[1:] = [(0, 0) if is_decoration(top[i][1]) else named[i] for i in range(1, len(named))]
    if not named or max(named)[1] < 4:
        return Shape(top[:first], None, top[first:])
    at = below = named.index(max(named))
    while below + 1 < len(top) and is_decoration(top[below + 1][1]):
        below += 1
    return Shape([*top[:at], *top[at + 1 : below + 1]], top[at], top[below + 1 :])


def is_decoration(row: list[str]) -> bool:
    """Whether a row under the header gives the columns' units or types, or is a ruled line."""
    filled = [cell for cell in row if cell]
    return is_units(row) or (bool(filled) and matching.mostly(COLUMN_TYPE, 0.7)(filled))


def _names_in(row: list[str]) -> int:
    return len(set(header.match(row, COLUMNS).values()))


def _named_places(headings: list[str]) -> dict[str, int]:
    """Where each of our columns is, by the headings.

    Our own name beats an alias. Between two that fit alike, a person must choose.
    """
    headings = [re.sub(ZONE_IN_HEADING, "", h) if times.zone_in(h) else h for h in headings]
    found, places = header.match(headings, COLUMNS), {}
    for column in COLUMNS:
        fitting = [place for place in found if found[place] is column]
        fitting = [p for p in fitting if header.key(headings[p]) == column.name] or fitting
        if column.name == "answered" and len(fitting) > 1:  # A word and a time say the same.
            fitting = [p for p in fitting if header.key(headings[p]) == "answerstamp"]
        if len(fitting) == 1:
            places[column.name] = fitting[0]
    return places


def end_column(sample: Sample) -> int | None:
    """The place of the end times, by their heading. A file with durations is not read by them."""
    return _named_places(sample.headings).get("end")


def is_hinted(sample: Sample, name: str, place: int | None) -> bool:
    [column] = (column for column in COLUMNS if column.name == name)
    return bool(sample.headings) and header.is_hinted(sample.heading_of(place), column)


def _certain(places: dict[str, int], sample: Sample) -> dict[str, int]:
    """The places, less those that a heading only hints at where something better is at hand."""
    hinted = {name for name, place in places.items() if is_hinted(sample, name, place)}
    is_billed = "seconds" in places.keys() - hinted
    tests = {"answer": _are_answer_times, "answered": _are_answers}
    for name in hinted & tests.keys():
        if is_billed or not tests[name](_that_matter(sample, places[name], places.get("seconds"))):
            del places[name]
    if "seconds" in hinted and {"answer", "end"} <= places.keys():
        del places["seconds"]  # A plain "duration" often includes the ringing.
    if "seconds" in places:
        places.pop("end", None)
    return places


def _that_matter(sample: Sample, place: int, seconds: int | None) -> list[str]:
    """A column's filled cells, less the unknown words beside calls that lasted no time."""
    if seconds is None:
        return sample.cells_in(place)
    pairs = ((row[place], row[seconds]) for row in sample.rows if len(row) > max(place, seconds))
    return [
        word
        for word, lasted in pairs
        if word and (lasted.strip("0:.") or words.meaning_of(word, words.ANSWERS))
    ]


def _are_answers(filled: list[str]) -> bool:
    meanings = {words.meaning_of(cell, words.ANSWERS) for cell in set(filled)}
    return "yes" in meanings and None not in meanings


def _are_answer_times(filled: list[str]) -> bool:
    return _are_answers(filled) and any(map(times.spelling_of, filled))


def order_in(first: Shape, other: Shape) -> list[int] | None:
    """Where a second table has each of the first one's columns, if it has the same ones."""
    if not first.heading or not other.heading:
        # With several types of record, the usual width is a matter of chance.
        widths = [{len(row) for _, row in shape.calls} for shape in (first, other)]
        is_alike = first.width in widths[1] or other.width in widths[0]
        return [*range(first.width)] if is_alike and not (first.heading or other.heading) else None
    names, others = ([*map(header.key, line[1])] for line in (first.heading, other.heading))
    if names == others:
        return [*range(len(names))]
    is_alike = sorted(names) == sorted(others) and len(set(names)) == len(names)
    return [*map(others.index, names)] if is_alike else None


def moved(layout: Layout, first: Shape, other: Shape) -> Layout | None:
    """The layout for a second file, which may have the same columns in another order."""
    order = order_in(first, other)
    if order is None or order == sorted(order):
        return layout if order else None
    if max([*layout.places.values(), *layout.wanted]) >= len(order):
        return None
    places = {name: order[place] for name, place in layout.places.items()}
    return replace(layout, places=places, only=[(order[at], value) for at, value in layout.only])


def suggest(shape: Shape) -> Layout:
    """The guess, and any column whose values alone give it away. A person must confirm these."""
    layout = guess(shape)
    if switch := switches.recognised(shape.sample):
        return replace(layout, zone=switch.usual_zone)
    sample, places = shape.sample, dict(layout.places)
    named = _named_places(sample.headings)
    if "answered" in named and _are_answers(sample.cells_in(named["answered"])):
        places["answered"] = named["answered"]
    timed = matching.fitting(sample, _are_times, places.values())
    if timed and "start" not in places:
        places["start"] = timed[0]
    # Switches put the caller first.
    ends = [name for name in ("calling", "called") if name not in places]
    numbers = matching.fitting(sample, matching.mostly(PHONE_NUMBER, 0.6), places.values())
    places |= dict(zip(ends, numbers, strict=True)) if len(numbers) == len(ends) else {}
    tests = {name: matching.mostly(pattern) for name, pattern in TELLING_VALUES.items()}
    # A lone letter may as well say who hung up.
    tests["direction"] = matching.mostly(f"(?=..)({TELLING_VALUES['direction']})", 1)
    if "end" not in places:
        tests["seconds"] = matching.mostly(r"\d{1,5}([.,]\d+)?|(\d+:)+\d\d(\.\d+)?", 0.9)
    return replace(layout, places=matching.by_content(sample, tests, places))


def _are_times(filled: list[str]) -> bool:
    return all(map(times.is_dated, filled[:20]))


def guess(shape: Shape) -> Layout:
    """As much as the file itself tells."""
    if switch := switches.recognised(shape.sample):
        directions = PLAIN_DIRECTIONS | switch.directions
        return Layout(switch.places, directions, recognised_as=switch.name, only=switch.only)
    if shape.heading:
        return Layout(_certain(_named_places(shape.heading[1]), shape.sample))
    row = shape.calls[0][1] if shape.calls else []
    if len(row) in (6, 7) and row[4].lower() in PLAIN_DIRECTIONS:  # Our own columns, in order.
        names = [c.name for c in COLUMNS[:7] if len(row) == 7 or c.name != "jurisdiction"]
        return Layout({name: place for place, name in enumerate(names)})
    return Layout({})


def zone_name(key: str) -> str:
    return ZONES.get(key) or (key and wording.zone_name(key))


__getattr__ = released.names_of(__name__)
