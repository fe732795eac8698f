"""The figures of a draft's second step: its own factor, and the PIUs filed alongside."""

from collections.abc import Mapping, Sequence

from factors.evidence.findings import Finding
from factors.filings import _suggestions, alongside, drafts
from factors.filings.alongside import Offer
from factors.filings.models import Draft
from factors.filings.occasion import Occasion


def current(
    draft: Draft, occasion: Occasion, finding: Finding, offers: Sequence[Offer]
) -> dict[str, str]:
    """What the filer is shown and certifies, by form field."""
    return _suggestions.following(draft, _by_field(occasion, finding, offers))


def note_those_suggested(draft: Draft, occasion: Occasion, typed: Mapping[str, str]) -> None:
    """Note the typed figures that equal the evidence's suggestion, so that they follow it."""
    if not any(name == "percent" or name.startswith(alongside.PREFIX) for name in typed):
        return
    if finding := drafts.finding_of(draft, occasion):
        suggestions = _by_field(occasion, finding, alongside.offers(draft, occasion))
        if taken := _suggestions.taken_among(suggestions, typed):
            drafts.remember(draft, {name: typed[name] for name in taken}, suggested=taken)


def _by_field(occasion: Occasion, finding: Finding, offers: Sequence[Offer]) -> dict[str, str]:
    pius = {one.field: _suggestions.suggested_by(one.finding, one.occasion) for one in offers}
    return {"percent": _suggestions.suggested_by(finding, occasion)} | pius
