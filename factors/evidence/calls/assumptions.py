"""What a reading takes for granted, in words for the person who must check it."""

import re
from dataclasses import replace
from typing import Any

from factors.evidence.calls import layouts, times, words
from factors.evidence.calls.layouts import Layout, Shape
from factors.evidence.calls.spellings import Spellings
from portal import wording
from portal.tables.matching import Sample

UNIT_WORDS = {
    "milliseconds": r"ms|msecs?|millis|milliseconds?|m?billmsec|mduration",
    "hundredths": r"hundredths|centiseconds",
    "tenths": r"tenths|deciseconds",
    "minutes": r"mins?|minutes?|mous?",
}


def settled(layout: Layout, matched: Shape, first: Shape, *, has_numbers: bool) -> Layout:
    """The layout for the first table with calls, with what its headings say and it does not."""
    layout = layouts.moved(layout, matched, first) or layout
    unused = {"ip"} if has_numbers else set()
    unused |= {"direction"} if layout.all_calls else set()
    return replace(
        layout,
        places={name: place for name, place in layout.places.items() if name not in unused},
        zone=layout.zone or zone_in(first.sample, layout.places.get("start")),
        unit=layout.unit or unit_in(first.sample, layout.places.get("seconds")),
    )


def zone_in(sample: Sample, place: int | None) -> str:
    return times.zone_in(sample.heading_of(place))


def unit_in(sample: Sample, place: int | None) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", sample.heading_of(place))
    said = (words.meaning_of(word, UNIT_WORDS) for word in re.findall("[A-Za-z]+", spaced))
    return next(filter(None, said), "")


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


def of(layout: Layout, sample: Sample, spellings: Spellings) -> dict[str, Any]:
    """For the summary: `assumed` is shown with the file, and `warnings` must be explained."""
    return {
        "assumed": _assumed(layout, sample, spellings),
        "notes": _notes(layout, sample, spellings),
        "warnings": record_type_warnings(layout, sample),
        "lacks_jurisdiction": "jurisdiction" not in layout.places,
    }


def _assumed(layout: Layout, sample: Sample, spellings: Spellings) -> list[str]:
    starts, assumed = spellings.times["start"], []
    if any(not spelling.names_zone for spelling in starts):
        zone = layouts.ZONES.get(layout.zone, layout.zone) or "the tariff's local time"
        assumed.append(f"Times were taken as {zone}.")
    if layout.date_order:
        assumed.append(f"Dates have the {'month' if layout.date_order == 'mdy' else 'day'} first.")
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
    if layout.zone and not all(spelling.has_clock for spelling in spellings.times["start"]):
        notes.append("Dates with no time of day were not moved to another zone.")
    return notes


def _cells(sample: Sample, layout: Layout, name: str) -> list[str]:
    return sample.cells_in(layout.places[name]) if name in layout.places else []
