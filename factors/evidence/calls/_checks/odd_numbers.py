"""Doubts telephone numbers that may have been misread.

With no plus, a foreign number can pass for a North American one, or for one with a prefix.
"""

from collections.abc import Iterator

from factors.evidence.calls._checks import Calls, Suspicion, without

# What stands before each number's last ten digits, and whether that end bears on the figure.
_FRONTS = """SELECT call, direction, '{end}' AS side,
        (direction = 'originating'::direction) = {is_calling} OR {by_area_codes} AS matters,
        CASE WHEN {end}_digits IS NULL THEN c{place}[:-11] ELSE {end}_digits[:-11] END AS front
    FROM sampled WHERE {end} > 0"""
# A front is the file's habit if most numbers at that end have one, or a good many do.
_ODD = r"""SELECT call FROM (
        SELECT *, regexp_full_match(front, '[2-9]\d{{0,2}}') AS is_prefixed, front = '' AS is_bare
        FROM ({fronts})
    )
    WINDOW alike AS (PARTITION BY side, direction)
    QUALIFY matters AND (
        is_prefixed AND avg(is_prefixed::INT) OVER alike <= 0.5
            AND (count_if(is_prefixed) OVER alike < 20 OR avg(is_prefixed::INT) OVER alike < 0.2)
        OR is_bare AND avg(is_bare::INT) OVER alike <= 0.5 AND avg(is_bare::INT) OVER ()
            <= CASE WHEN count_if(is_bare) OVER () <= 2 THEN 0.2 ELSE 0.02 END
    )"""


def suspicions(calls: Calls) -> Iterator[Suspicion]:
    places = calls.layout.places
    fronts = " UNION ALL ".join(
        _FRONTS.format(
            end=end,
            place=places[end],
            is_calling=end == "calling",
            by_area_codes="jurisdiction" not in places,
        )
        for end in ("calling", "called")
    )
    [[forms]] = calls.run(f"SELECT count(DISTINCT front) FROM ({fronts})")
    if forms > 1:
        yield Suspicion(
            "A number has other digits before its last ten than the file's numbers usually have. "
            "It was taken as North American, but may be foreign.",
            "Write foreign numbers with + or 011.",
            without(f"call IN ({_ODD.format(fronts=fronts)})"),
        )
