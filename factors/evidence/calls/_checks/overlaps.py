"""Two numbers seldom have two calls with each other at once. A redial starts after the end."""

from collections.abc import Iterator

from factors.evidence.calls._checks import Calls, Suspicion, without

# How far a file's rounding, of starts to the minute or of durations up, can seem to overlap calls.
_SLACK = """(SELECT 2 + CASE WHEN count(*) < 20 THEN 0 ELSE
        60 * bool_and(second(started) = 0)::INT
        + CASE WHEN bool_and(seconds % 60 = 0) THEN 60
            WHEN bool_and(seconds % 6 = 0) THEN 6 ELSE 0 END
    END FROM sampled)"""
_OVERLAPPED = f"""SELECT call FROM sampled WHERE seconds > 0 AND calling > 0 AND called > 0
    QUALIFY seconds > {_SLACK} AND max(epoch(started) + seconds) OVER (
        PARTITION BY least(calling, called), greatest(calling, called)
        ORDER BY started, seconds DESC, call ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
    ) - epoch(started) > greatest({_SLACK}, least(seconds / 2, 60))"""


def suspicions(calls: Calls) -> Iterator[Suspicion]:
    if calls.has_clocks:
        yield Suspicion(
            "The call runs at the same time as another between the same two numbers.",
            "If they are legs or records of one call, keep one row for each call.",
            without(f"call IN ({_OVERLAPPED})"),
        )
