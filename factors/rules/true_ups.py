"""Why a bill line is now worth something else than was billed. Amounts are in cents."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from factors.rules.in_force import History

# Causes that are no record. Any other cause is named by its record's id.
BILLED_OTHERWISE, USAGE_CHANGED = "billed", "usage"
_DATED = {
    "pvu": "effective_on",
    "piu": "effective_on",
    "company": "effective_on",
    "placements": "effective_on",
    "agreements": "starts_on",
    "revisions": "starts_on",
}


def first_day_altered(before: History, after: History) -> date | None:
    """No line of an earlier day is rated otherwise under the one than under the other."""
    undated = {name: getattr(before, name) for name in (*_DATED, "services")}
    # The first revision also prices the days before it.
    if replace(after, **undated) != before or before.revisions[:1] != after.revisions[:1]:
        return date.min
    days = (
        getattr(fact, starts)
        for name, starts in _DATED.items()
        for fact in {*getattr(before, name)} ^ {*getattr(after, name)}
    )
    return min(days, default=None)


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
