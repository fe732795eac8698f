"""Doubts a call whose duration does not fit between its start and its end."""

from collections.abc import Iterator
from dataclasses import replace

from factors.evidence.calls import assumptions, layouts, sql
from factors.evidence.calls._checks import Calls, Suspicion, call_number
from portal.tables.checks.unused_columns import named

# In seconds. A duration may be rounded up to a minute, and so may the times be cut to one.
ROUNDING = 125
RINGING = 300


def suspicions(calls: Calls) -> Iterator[Suspicion]:
    layout = calls.layout
    end = layout.places.get("end", layouts.end_column(calls.top))
    if end is None or "seconds" not in layout.places or not calls.has_clocks:
        return
    places = {name: at for name, at in layout.places.items() if name != "seconds"} | {"end": end}
    by_times = assumptions.with_end(replace(layout, places=places), calls.top)
    spellings = calls.reading.spellings.learned(calls.top, by_times, lambda pattern: None)
    reading = calls.reading._replace(places=by_times.places, spellings=spellings)
    calls.run(
        f"""CREATE OR REPLACE TEMP TABLE by_times AS WITH {sql.judged(reading, by_times)}
        SELECT {call_number(reading)} AS call, coalesce(seconds,
            seconds_between(plausible(start_clock), plausible(end_clock))) AS lasted
        FROM judged"""
    )
    yield Suspicion(
        f"{named(end, calls.top.heading_of(end))} gives an end that does not fit the duration.",
        "Check the duration's unit. If the times are right, match them in its place.",
        f"""SELECT sampled.* REPLACE (greatest(lasted, 0) AS seconds)
            FROM sampled JOIN by_times USING (call)
            WHERE seconds > 0
                AND (seconds > lasted + {ROUNDING} OR seconds * 2 + {RINGING} < lasted)""",
        "By the times",
    )
