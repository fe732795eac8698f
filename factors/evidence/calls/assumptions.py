"""What a reading takes for granted, in words for the person who must check it."""

import re
from dataclasses import replace
from typing import Any

from factors.evidence.calls import layouts, words
from factors.evidence.calls.layouts import Layout, Shape
from factors.evidence.calls.query import Group
from factors.evidence.calls.spellings import Spellings
from portal import wording
from portal.tables import header, matching, times, units
from portal.tables.cells import DATE_ORDERS
from portal.tables.matching import Sample

# The first that a heading holds decides, so "Seconds (min 6)" is in seconds.
UNIT_WORDS = {
    "hundredths": r"hundredths|centisec|1/100\b|\b10 ?ms",
    "tenths": r"tenths|decisec|1/10\b|\b100 ?ms",
    "milliseconds": r"(\b|duration)ms\b|msec|millis|\bmduration",
    "microseconds": r"usec|microsec",
    "seconds": r"sec",
    "minutes": r"\b(mins?|mous?)\b|minutes?\b",
    "hours": r"\b(hours|hrs)\b",
}
_H, _M, _S = r"\b(?:h+|hrs?|hours)", r"\b(?:m+|mins?|minutes)", r"(?:ss?|secs?|seconds)\b"
_CLOCK_UNITS = {
    "": rf"{_H}[:. ]{_M}[:. ]{_S}",  # Such a cell shows its own unit.
    "mm.ss": rf"{_M}\.{_S}",
    "hh:mm": rf"{_H}[:. ]{_M}\b",
    "mmss": r"\bm+ss\b",
    "hhmmss": r"\bh+mmss\b",
}


def settled(layout: Layout, matched: Shape, first: Shape, *, has_numbers: bool) -> Layout:
    """The layout for the first table with calls, with what that table says and it does not."""
    layout = layouts.moved(layout, matched, first) or layout
    first = first if layout.is_from_before_doubts else first.with_units()
    sample = first.sample._replace(rows=[row for _, row in first.calls if layout.wants(row)])
    unused = {"ip"} if has_numbers else set()
    unused |= {"direction"} if layout.all_calls else set()
    places = {name: place for name, place in layout.places.items() if name not in unused}
    pairs = {
        n: _date_and_clock(sample, places[n]) for n in places.keys() & {"start", "answer", "end"}
    }
    zone = layout.zone or zone_of(first, places["start"])
    named = {name: zone_in(sample, places[name]) for name in places.keys() & {"answer", "end"}}
    unit, order = _plain_unit_in(sample, places.get("seconds")), None
    if not layout.is_from_before_doubts:
        unit = unit_in(sample, places.get("seconds"))
        order = units.date_order_in(sample.heading_of((pairs["start"] or [places["start"]])[0]))
    return replace(
        layout,
        places=places | {name: pair[0] for name, pair in pairs.items() if pair},
        clocks={name: pair[1] for name, pair in pairs.items() if pair},
        zone=zone,
        other_zones={name: other for name, other in named.items() if other not in ("", zone)},
        unit=layout.unit or unit,
        date_order=layout.date_order or order,
    )


def with_end(layout: Layout, sample: Sample) -> Layout:
    """The settled layout, with the clock and the zone of a newly added column of end times."""
    end, clock = _date_and_clock(sample, layout.places["end"]) or (layout.places["end"], None)
    zone = zone_in(sample, end)
    return replace(
        layout,
        places=layout.places | {"end": end},
        clocks=layout.clocks | ({} if clock is None else {"end": clock}),
        other_zones=layout.other_zones | ({} if zone in ("", layout.zone) else {"end": zone}),
    )


def _date_and_clock(sample: Sample, place: int) -> tuple[int, int] | None:
    """The places of a date and its time of day, if this column is one of such a pair."""

    def holds(at: int, date_and_clock: tuple[bool, bool]) -> bool:
        spellings = {*map(times.spelling_of, sample.cells_in(at)[:20])} - {None}
        return at >= 0 and {(s.has_date, s.has_clock) for s in spellings if s} == {date_and_clock}

    pairs = ((at, at + 1) for at in (place, place - 1))
    return next(
        (p for p in pairs if holds(p[0], (True, False)) and holds(p[1], (False, True))), None
    )


def zone_of(shape: Shape, start: int | None) -> str:
    """What the file says of its starts: in their heading, in a column of zones or in a title."""
    sample = shape.sample
    pair = _date_and_clock(sample, start) if start is not None else None
    said = [zone_in(sample, place) for place in pair or [start]]
    for place, heading in enumerate(sample.headings):
        if (
            header.key(heading) in ("timezone", "tz")
            and len(cells := {*sample.cells_in(place)}) == 1
        ):
            said.append(times.zone_named(cells.pop()))
    titles = (" ".join(row) for _, row in shape.titles)
    told = (re.search(r"(?i)\btime(s|stamps| ?zone)\b.*", title) for title in titles)
    return next(filter(None, [*said, *(times.zone_in(found[0]) for found in told if found)]), "")


def zone_in(sample: Sample, place: int | None) -> str:
    return times.zone_in(sample.heading_of(place))


def unit_in(sample: Sample, place: int | None) -> str:
    said = units.spaced(sample.heading_of(place))
    if all(re.fullmatch(r"\d+\.[0-5]\d|0", cell) for cell in _first_cells(sample, place)):
        said = re.sub(rf"({_M})[: ]({_S})", r"\1.\2", said)
    clocks = (unit for unit, pattern in _CLOCK_UNITS.items() if re.search(pattern, said))
    return next(clocks, "") or _plain_unit_in(sample, place)


def _first_cells(sample: Sample, place: int | None) -> list[str]:
    return [] if place is None else sample.cells_in(place)


def _plain_unit_in(sample: Sample, place: int | None) -> str:
    said = units.spaced(sample.heading_of(place))
    unit = next((unit for unit, pattern in UNIT_WORDS.items() if re.search(pattern, said)), "")
    return "" if unit == "seconds" else unit


def record_type_column(sample: Sample) -> int | None:
    """The column that shows that one call has several rows, such as a START and a STOP."""
    for place in range(min(sample.width, 100)):
        kinds = {cell.lower() for cell in sample.cells_in(place)}
        if len(kinds & words.RECORD_TYPES) > 1:
            return place
    return None


def record_type_warnings(layout: Layout, sample: Sample) -> list[str]:
    if (place := record_type_column(sample)) is None or place in layout.wanted:
        return []
    kinds = wording.listed(sorted(set(sample.cells_in(place))), limit=4)
    return [
        f"Column {place + 1} shows records of several types ({kinds}), so one call may have "
        "several rows. Keep only the type that ends a call."
    ]


def of(layout: Layout, sample: Sample, spellings: Spellings, groups: list[Group]) -> dict[str, Any]:
    """What the reading assumed, for its summary.

    `assumed` is shown with the file, and the filer must explain `warnings`.
    """
    return {
        "assumed": _assumed(layout, sample, spellings),
        "notes": _notes(layout, sample, spellings) + _of_rows(layout, spellings, groups),
        "warnings": record_type_warnings(layout, sample),
        "lacks_jurisdiction": "jurisdiction" not in layout.places,
        "lacks_ip": layout.without_ip,
    }


def _assumed(layout: Layout, sample: Sample, spellings: Spellings) -> list[str]:
    starts, assumed = spellings.times["start"], []
    if any(not spelling.names_zone for spelling in starts):
        zone = layouts.zone_name(layout.zone) or "the tariff's local time"
        assumed.append(f"Times were taken as {zone}.")
    if layout.date_order:
        assumed.append(f"Dates have the {DATE_ORDERS[layout.date_order]}.")
    if layout.all_calls:
        assumed.append(f"All calls were taken as {layout.all_calls}.")
    for word in sorted({cell.lower() for cell in _cells(sample, layout, "direction")}):
        meaning = layout.directions.get(word)
        if meaning not in (None, layouts.OTHER_CARRIER, layouts.PLAIN_DIRECTIONS.get(word)):
            assumed.append(f"Calls marked “{word}” were taken as {meaning}.")
    if "seconds" not in layout.places:
        assumed.append("Each call lasts from its answer, or else its start, to its end.")
    elif layout.unit not in ("", "seconds"):
        assumed.append(f"Durations were taken as {layouts.UNITS[layout.unit].lower()}.")
    for place, values in layout.wanted.items():
        marks = wording.listed((f"“{value}”" for value in values), "or")
        assumed.append(f"Only rows with {marks} in column {place + 1} count.")
    if layout.keep_duplicates:
        assumed.append("Rows that repeat another all count.")
    return assumed


def _notes(layout: Layout, sample: Sample, spellings: Spellings) -> list[str]:
    numbers = [*_cells(sample, layout, "calling"), *_cells(sample, layout, "called")]
    notes = []
    if any(re.search(r"(?i)(sips?|tel):|[<@]", number) for number in numbers):
        notes.append("Display names, hosts and parameters were stripped from the numbers.")
    if any(re.search("[０-９]", number) for number in numbers):
        notes.append("Full-width digits in the numbers were read as plain ones.")
    for name in sorted({"jurisdiction", "answered"} - layout.places.keys()):
        test = matching.mostly(layouts.TELLING_VALUES[name], 1)
        for place in matching.fitting(sample, test, layout.places.values())[:1]:
            notes.append(f"Column {sample.name_of(place)} looks like {name}, but was not used.")
    if layout.zone and not all(spelling.has_clock for spelling in spellings.times["start"]):
        notes.append("Dates with no time of day were not moved to another zone.")
    return notes


def _of_rows(layout: Layout, spellings: Spellings, groups: list[Group]) -> list[str]:
    """Notes on rows that were left out, but might have been calls that count."""
    unanswered, notes = [group for group in groups if group.reason == "unanswered"], []
    calls = wording.counted(sum(group.calls for group in unanswered), "call")
    seconds = sum(max(group.seconds or 0, 0) for group in unanswered)
    if unanswered and not layout.places.keys() & {"answered", "answer"}:
        notes.append(f"Taken as unanswered, for having no duration: {calls}.")
    elif seconds and "seconds" in layout.places:
        notes.append(f"The unanswered calls show {wording.grouped(seconds)} seconds, left out too.")
    is_by_day = not all(spelling.has_clock for spelling in spellings.times["start"])
    if is_by_day and any(group.duplicates for group in groups):
        notes.append(
            "The starts have no time of day, so rows left out as repeats may be real calls."
        )
    return notes


def _cells(sample: Sample, layout: Layout, name: str) -> list[str]:
    return sample.cells_in(layout.places[name]) if name in layout.places else []
