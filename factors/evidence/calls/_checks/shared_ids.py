"""Doubts rows that share an id. They are one call, unless they are a conference."""

import re
from collections.abc import Iterator

from factors.evidence.calls._checks import Calls, Suspicion, without
from portal.tables import units
from portal.tables.checks.unused_columns import named

_OF_A_CALL = (
    r"(.*[ -])?(call|session|unique|cdr|linked|correlation|conversation)[- ]?"
    r"(id|identifier|key|sid|uuid|guid|ref|reference)|uuid|guid|[gi]cid"
)
# Two legs to different numbers start and last alike, to within so many seconds.
ALIKE = 30
# More rows must be closer, since people join and leave a conference at about the same time.
_ALIKE = f"CASE WHEN count(*) OVER one_id = 2 THEN {ALIKE} ELSE 3 END"


def suspicions(calls: Calls) -> Iterator[Suspicion]:
    for place in calls.unused:
        heading, written = calls.top.heading_of(place), calls.top.cells_in(place)
        said = units.spaced(heading)
        # A plain "id" may be a customer's.
        is_plain_id = said == "id" and len(set(written)) * 2 >= len(written)
        if is_plain_id or re.fullmatch(_OF_A_CALL, said):
            yield Suspicion(
                f"{named(place, heading)} gives the same id as in another row. "
                "Each row was counted as a call of its own.",
                "If they are legs or records of one call, keep one row for each call.",
                without(f"call IN ({_second_rows(f'c{place}')})"),
            )


def _second_rows(cell: str) -> str:
    return f"""SELECT call FROM sampled
        WHERE seconds > 0 AND {cell} IN (
            SELECT {cell} FROM sampled WHERE seconds > 0 GROUP BY 1 HAVING count(*) > 1
        ) AND NOT is_empty({cell})
        WINDOW one_id AS (PARTITION BY {cell})
        QUALIFY row_number() OVER (
            PARTITION BY {cell}, least(calling, called), greatest(calling, called)
            ORDER BY seconds DESC, call
        ) > 1 OR (
            row_number() OVER (one_id ORDER BY seconds DESC, call) > 1
            AND max(seconds) OVER one_id - min(seconds) OVER one_id <= {_ALIKE}
            AND epoch(max(started) OVER one_id - min(started) OVER one_id) <= {_ALIKE}
        )"""
