"""The figures of a draft's second step: its own factor, and the PIUs filed alongside."""

from collections.abc import Mapping, Sequence

from factors.evidence.findings import Finding
from factors.filings import alongside, drafts
from factors.filings.alongside import Offer
from factors.filings.models import Draft
from factors.filings.occasion import Occasion


def current(
    draft: Draft, occasion: Occasion, finding: Finding, offers: Sequence[Offer]
) -> dict[str, str]:
    """What the filer is shown and certifies, by form field."""
    return drafts.following(draft, _suggestions(occasion, finding, offers))


def note_those_suggested(draft: Draft, occasion: Occasion, typed: Mapping[str, str]) -> None:
    """A figure that was sent just as the evidence suggests it will follow that evidence."""
    if not any(name == "percent" or name.startswith(alongside.PREFIX) for name in typed):
        return
    if finding := drafts.finding_of(draft, occasion):
        suggestions = _suggestions(occasion, finding, alongside.offers(draft, occasion))
        if taken := drafts.taken_among(suggestions, typed):
            drafts.remember(draft, {name: typed[name] for name in taken}, suggested=taken)


def _suggestions(occasion: Occasion, finding: Finding, offers: Sequence[Offer]) -> dict[str, str]:
    pius = {one.field: drafts.suggested_by(one.finding, one.occasion) for one in offers}
    return {"percent": drafts.suggested_by(finding, occasion)} | pius
