"""A stuck call, a wrong unit or a row of totals shows as a duration that is too long."""

from collections.abc import Iterator

from factors.evidence.calls._checks import Calls, Suspicion, without
from factors.evidence.calls.sql import LONGEST_CALL

TOO_LONG = Suspicion(
    f"The call lasts over {LONGEST_CALL // 3600} hours.",
    "Check the duration and its unit.",
    without("is_long"),
)
# Among fewer calls, or at under an hour, the longest often outweighs the rest.
_OUTWEIGHS = """seconds >= 3600 AND (SELECT count(*) FROM sampled WHERE seconds > 0) >= 5
    AND seconds * 2 >= (SELECT sum(seconds) FROM sampled)"""


def suspicions(calls: Calls) -> Iterator[Suspicion]:
    """In a large file the main query finds the long calls, since one is enough to matter."""
    if calls.is_whole:
        yield TOO_LONG
        seen = "This one call lasts as long as all the others together, or longer."
        yield Suspicion(seen, "Check its duration.", without(_OUTWEIGHS), "Without it")
