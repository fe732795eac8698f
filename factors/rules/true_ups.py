"""Why a bill line is now worth something else than was billed. Amounts are in cents."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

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


def by_cause(
    billed: int, amounts: Sequence[int | None], causes: Sequence[str], known_at_import: int
) -> dict[str, int]:
    """Divides the line's amount now, less what was billed.

    `amounts` has the line's amount before each of the causes, and then its amount now. It is None
    where the line could not be rated. The first `known_at_import` causes came before the line was
    on record, and count only if what was billed is an amount from before them.
    """
    start = known_at_import
    for at in range(known_at_import + 1):
        if amounts[at] == billed:
            start = at
    shares, last = {}, billed
    for cause, amount in zip([BILLED_OTHERWISE, *causes[start:]], amounts[start:], strict=True):
        if amount is not None and amount != last:
            shares[cause], last = amount - last, amount
    return shares
