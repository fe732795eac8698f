"""What the headings say of dates and durations, where the reading could not go by it."""

import re
from collections.abc import Iterator

from factors.evidence.calls import assumptions
from factors.evidence.calls._checks import Calls
from factors.evidence.calls.layouts import UNITS, Shape
from portal.tables import units
from portal.tables.checks import date_order
from portal.tables.doubts import Doubt

# Units that a heading may name, and that the portal cannot apply.
_OTHER_UNITS = (
    r"\bh+mm\b|\bm+sst\b|(tenths?|hundredths?|1/10+)( of)?( an?)? (min|hour|hr)"
    r"|\b\d+.?sec\w* (units|pulses)"
)


def doubts(calls: Calls, shape: Shape) -> Iterator[Doubt]:
    """Doubts where a heading disagrees with how its dates or durations were read.

    They bear on every call, so they cannot say what the share would otherwise be.
    """
    start, seconds = calls.layout.places["start"], calls.layout.places.get("seconds")
    days = calls.run(f"SELECT DISTINCT trim(c{start})[:10] FROM sampled WHERE c{start} NOT NULL")
    label = calls.top.heading_of(start) or "start"
    yield from date_order.doubts_about(label, calls.layout.date_order, [day for [day] in days])

    label = calls.top.heading_of(seconds)
    below = label.removeprefix(shape.sample.heading_of(seconds))
    said, used = assumptions.unit_in(calls.top, seconds), calls.layout.unit or "seconds"
    is_unknown = below and not calls.layout.unit and not units.is_known(below)
    is_other = re.search(_OTHER_UNITS, units.spaced(label)) and calls.layout.unit == said
    if is_unknown or is_other or said not in ("", used):
        seen = f"The durations are labelled “{label}”, but were read as {UNITS[used].lower()}."
        yield Doubt(seen, [], "Choose their unit where columns are matched, or give seconds.")
