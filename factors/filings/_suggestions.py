"""A figure that was only suggested follows its evidence. One that the filer chose stays."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from decimal import Decimal, InvalidOperation

from factors.evidence.findings import Finding
from factors.evidence.models import Evidence
from factors.filings.models import Draft
from factors.filings.occasion import Occasion
from portal import clock, wording
from portal.errors import Refusal


def suggested_by(finding: Finding, occasion: Occasion) -> str:
    """The figure that a finding suggests, as it would be typed. Documents suggest an empty box."""
    suggestion = occasion.suggestion(finding)
    return "" if suggestion is None else wording.plain(suggestion)


def suggestion_from(evidence: Sequence[Evidence], occasion: Occasion) -> dict[str, str]:
    """The figure that the evidence suggests, by form field. Empty if the evidence cannot serve."""
    with suppress(Refusal):
        return {"percent": suggested_by(occasion.examine(evidence), occasion)}
    return {}


def taken_among(suggestions: Mapping[str, str], typed: Mapping[str, str]) -> dict[str, str]:
    """The suggestions that were typed, or left in their boxes, just as they are."""
    return {
        name: figure
        for name, figure in suggestions.items()
        if name in typed and is_same(typed[name].rstrip("% "), figure)
    }


def following(draft: Draft, suggestions: Mapping[str, str]) -> dict[str, str]:
    """What was typed, but a figure that was only suggested is what the evidence suggests now.

    This is worked out on each reading, since a worker or a colleague may change the evidence.
    """
    moved = {
        name: now for name, now in suggestions.items() if draft.suggested.get(name, now) != now
    }
    return draft.typed | moved


def enter(draft: Draft, typed: Mapping[str, str], suggested: Mapping[str, str]) -> None:
    """Put what was typed into the draft, without saving it.

    A figure in `typed` is the filer's own, unless it is in `suggested` too.
    """
    untouched = {name: figure for name, figure in draft.suggested.items() if name not in typed}
    draft.typed, draft.suggested = {**draft.typed, **typed}, {**untouched, **suggested}
    draft.saved_at = clock.now()


def is_same(typed: str, kept: str) -> bool:
    try:
        return typed == kept or Decimal(typed.replace(",", "")) == Decimal(kept)
    except InvalidOperation:
        return False
