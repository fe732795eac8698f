"""Why a bill line is now worth something else than was billed. Amounts are in cents."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from portal.additions import released

# Causes that are no record. Any other cause is named by its record's id.
BILLED_OTHERWISE, USAGE_CHANGED, WAIVED_USAGE_CHANGED = "billed", "usage", "waived"


class Step(NamedTuple):
    """A line's amount just before a cause and just after. None where it could not be rated."""

    cause: str
    before: int | None
    after: int | None


def by_cause(
    billed: int, amount: int, steps: Sequence[Step], known_at_import: int
) -> dict[str, int]:
    """Divides the line's amount now, less what was billed. What no step explains is billing's own.

    The first `known_at_import` steps came before the line was on record. They count only from the
    last point among them at which the line came to what was billed.
    """
    start = known_at_import
    for at, step in enumerate(steps[:known_at_import]):
        if billed in (step.before, step.after):
            start = at + (step.after == billed)
    shares, left, last = {}, amount - billed, None
    for cause, before, after in steps[start:]:
        last = last if before is None else before
        if last is not None and after is not None and after != last:
            shares[cause], left, last = after - last, left - (after - last), after
    return shares | {BILLED_OTHERWISE: left} if left else shares


def without_cancelling(shares: Mapping[str, int]) -> dict[str, int]:
    """One line's causes, less any two that undo each other, as a mistake and its void do."""
    kept: dict[str, int] = {}
    for cause, cents in shares.items():
        if undone := next((other for other in kept if kept[other] == -cents), None):
            del kept[undone]
        elif cents:
            kept[cause] = cents
    return kept


__getattr__ = released.names_of(__name__)
