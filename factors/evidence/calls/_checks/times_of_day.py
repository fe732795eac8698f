"""Doubts starts that have no time of day.

A date alone cannot be moved from the file's zone to the tariff's.
"""

import re
from collections.abc import Iterator

from factors.evidence.calls._checks import Calls, Suspicion
from portal.tables import matching, times, units
from portal.tables.checks.unused_columns import named

_HEADING = r"((start|call|setup|orig\w*) ?)?(time|hour|tod)( of day)?( ?\W.*| utc| gmt)?"
_are_clocks = matching.mostly(r"\d\d?[:h]\d\d\b.*")


def suspicions(calls: Calls) -> Iterator[Suspicion]:
    for place in [] if calls.has_clocks else calls.unused:
        heading, written = calls.top.heading_of(place), calls.top.cells_in(place)
        if not written or not (
            re.fullmatch(_HEADING, units.spaced(heading)) or _are_clocks(written)
        ):
            continue
        has_a_zone = re.search(r"(?i)(z|utc|gmt|[+-]\d\d:?\d\d)$", written[0])
        if calls.layout.zone or times.zone_in(heading) or has_a_zone:
            yield Suspicion(
                f"{named(place, heading)} seems to give the time of day, but could not be read. "
                "In the tariff's zone, calls on a quarter's first day may be on the day before.",
                "Give each start as one date and time, like 2026-07-31 14:05:00.",
                """SELECT * REPLACE (started::DATE - 1 AS month, NULL::TIMESTAMP AS utc_hour)
                    FROM sampled WHERE started::DATE = date_trunc('quarter', started)""",
                "If they all do",
            )
            return
