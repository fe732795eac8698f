"""The PIUs that a draft's call detail gives too. They are certified together with it."""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from factors.evidence.findings import Finding
from factors.evidence.models import Kind
from factors.filings import drafts
from factors.filings.filed import filing_for
from factors.filings.models import Draft, Filing
from factors.filings.occasion import Occasion
from factors.filings.submitting import Submission, submit_together
from factors.rules.piu import is_piu_expected
from factors.rules.slots import factor_label
from factors.rules.terms import CALL_DIRECTIONS, Direction, Factor
from portal.errors import Refusal
from portal.roles.models import User

PREFIX = "piu-"


class Offer(NamedTuple):
    occasion: Occasion
    finding: Finding
    # Where a PIU is asked for and not yet filed, its figure is filled in.
    is_wanted: bool

    @property
    def field(self) -> str:
        return PREFIX + self.occasion.slot.key

    @property
    def suggestion(self) -> Decimal | None:
        return self.occasion.suggestion(self.finding)


class Piu(NamedTuple):
    """A PIU for which the filer has given a figure."""

    occasion: Occasion
    finding: Finding
    percent: Decimal

    @property
    def warnings(self) -> list[str]:
        return self.occasion.warnings_for(self.percent, self.finding)


def offers(draft: Draft, occasion: Occasion) -> list[Offer]:
    """The PIUs that may be filed together with this draft.

    For each service but the draft's own: both directions, and each one that has calls.
    """
    history = occasion.history
    services = [*history.services] or [""]
    if not occasion.is_pvu:
        services = [name for name in services if draft.service not in ("", name)]
    has_calls = draft.typed.get("way") == Kind.CALL_DETAIL
    if not (has_calls and services and Kind.CALL_DETAIL in occasion.slot.kind.measured_by):
        return []
    evidence, account, found = drafts.chosen_evidence(draft), occasion.account, {}
    widest = Occasion.of(account, Factor.PIU, Direction.BOTH, occasion.received_at, history)

    def narrowed(direction: Direction, service: str = "") -> Occasion:
        return replace(widest, slot=widest.slot._replace(direction=direction, service=service))

    for direction in Direction:
        with suppress(Refusal):
            found[direction] = narrowed(direction).examine(evidence)
    is_asked = is_piu_expected(
        widest.rules, has_services=bool(history.services), has_filed_one=bool(history.piu)
    )
    filed = list(account.filings.filter(factor=Factor.PIU, quarter=occasion.quarter).with_voids())
    each = [narrowed(direction, service) for service in services for direction in found]
    return [
        Offer(
            one,
            found[one.slot.direction],
            is_asked and not filing_for(one.slot, one.quarter, filed, history.piu),
        )
        for one in each
    ]


def chosen(offered: Sequence[Offer], figures: dict[str, Decimal | None]) -> list[Piu]:
    """The PIUs to file, from the figures typed.

    A direction's own figure stands in for the service's figure, in that direction.
    """
    by_service: dict[str, dict[str, Offer]] = {}
    for offer in offered:
        by_service.setdefault(offer.occasion.slot.service, {})[offer.occasion.slot.direction] = (
            offer
        )
    return [piu for own in by_service.values() for piu in _of_service(own, figures)]


def _of_service(offered: dict[str, Offer], figures: dict[str, Decimal | None]) -> Iterator[Piu]:
    typed = {way: figures.get(offer.field) for way, offer in offered.items()}
    is_split = any(typed.get(way) is not None for way in CALL_DIRECTIONS)
    for way, offer in offered.items():
        percent = typed[Direction.BOTH] if typed[way] is None else typed[way]
        if percent is not None and is_split == (way != Direction.BOTH):
            yield Piu(offer.occasion, offer.finding, percent)


def fingerprint(of_draft: str, pius: Sequence[Piu]) -> str:
    """The draft's fingerprint, extended by its PIUs. It also names the batch."""
    facts = [(p.occasion.slot.key, p.percent, p.occasion.needs_decision) for p in pius]
    return hashlib.sha256(repr([of_draft, facts]).encode()).hexdigest()[:32] if pius else of_draft


def certify(draft: Draft, main: Submission, pius: Sequence[Piu], *, by: User) -> Filing:
    """File the draft and its PIUs, all or none. Returns the draft's own filing."""
    others = [
        replace(
            main,
            factor=Factor.PIU,
            direction=piu.occasion.slot.direction,
            service=piu.occasion.slot.service,
            percent=piu.percent,
            explanation=main.explanation if piu.warnings else "",
            key=f"{main.key}:{hashlib.sha256(piu.occasion.slot.key.encode()).hexdigest()[:16]}",
        )
        for piu in pius
    ]

    def named(one: Submission) -> str:
        label = factor_label("PIU", one.direction, one.service)
        return "" if one.key == main.key else f"The {label}: "

    return submit_together([main, *others], by=by, drafts=[draft], named=named)[0]
