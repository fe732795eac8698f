"""Doubts durations that are too long: a stuck call, a wrong unit or a row of totals."""

from collections.abc import Iterator

from factors.evidence.calls._checks import Calls, Suspicion, without
from factors.evidence.calls.sql import LONGEST_CALL

TOO_LONG = Suspicion(
    f"The call lasts over {LONGEST_CALL // 3600} hours.",
    "Check the duration and its unit.",
    without("is_long"),
)
# The longest often outweighs the rest if it is under an hour, or under four among a few calls.
_OUTWEIGHS = """seconds * 2 >= (SELECT sum(seconds) FROM sampled) AND seconds >= (
    SELECT CASE WHEN count(*) >= 5 THEN 3600 WHEN count(*) > 1 THEN 4 * 3600 END
    FROM sampled WHERE seconds > 0)"""


def suspicions(calls: Calls) -> Iterator[Suspicion]:
    """Suspect calls that last too long, and one that outweighs all the others.

    In a large file the main query finds the long calls, since one is enough to matter.
    """
    if calls.is_whole:
        yield TOO_LONG
        seen = "This one call lasts as long as all the others together, or longer."
        yield Suspicion(seen, "Check its duration.", without(_OUTWEIGHS), "Without it")
