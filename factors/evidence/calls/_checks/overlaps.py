"""Doubts calls that overlap.

Two numbers seldom have two calls with each other at once. A redial starts after the end.
"""

from collections.abc import Iterator

from factors.evidence.calls._checks import Calls, Suspicion, without

# How far a file's rounding can seem to overlap calls: of starts to the minute, and of durations up
# to an increment or a minimum. A few rows may be round by chance.
_SLACK = """(SELECT 2
    + 60 * ({lacks_seconds} OR count(*) >= 20 AND bool_and(second(started) = 0))::INT
    + CASE WHEN count(*) < 20 THEN 0 WHEN bool_and(seconds % 60 = 0) THEN 60
        ELSE greatest(6 * bool_and(seconds % 6 = 0)::INT, (
            SELECT least(seconds, 60) * (count(*) > 2)::INT FROM sampled WHERE seconds > 0
            GROUP BY seconds ORDER BY seconds LIMIT 1))
    END FROM sampled)"""
_OVERLAPPED = """SELECT call FROM sampled WHERE seconds > 0 AND calling > 0 AND called > 0
    QUALIFY seconds > {slack} AND max(epoch(started) + seconds) OVER (
        PARTITION BY least(calling, called), greatest(calling, called)
        ORDER BY started, seconds DESC, call ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
    ) - epoch(started) > greatest({slack}, least(seconds / 2, 60))"""


def suspicions(calls: Calls) -> Iterator[Suspicion]:
    if calls.has_clocks:
        shapes = [spelling.format for spelling in calls.reading.spellings.times["start"]]
        slack = _SLACK.format(lacks_seconds=any("%M" in one and "%S" not in one for one in shapes))
        yield Suspicion(
            "The call runs at the same time as another between the same two numbers.",
            "If they are legs or records of one call, keep one row for each call.",
            without(f"call IN ({_OVERLAPPED.format(slack=slack)})"),
        )
