"""Filing "no change from last quarter" for every factor that may come without evidence."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any, NamedTuple

from factors.filings._grid_row import field_of
from factors.filings.models import Filing
from factors.filings.occasion import Lookups, Occasion
from factors.filings.standing import Duty, Standing, standings_of
from factors.filings.submitting import Submission, submit_together
from factors.rules.in_force import CustomerEntry, History, latest_for_service, newness
from factors.rules.terms import CALL_DIRECTIONS, overlap
from portal.roles.models import Carrier, User

NEEDS_EVIDENCE = "The tariff asks for its evidence."
HAS_A_DRAFT = "Someone has begun a draft for it."
HAS_NO_FIGURE = "No one figure is on file to repeat."
AWAITS_A_DECISION = "Another figure waits for the Company's decision."


class Repeat(NamedTuple):
    duty: Duty
    occasion: Occasion
    percent: Decimal


class Offer(NamedTuple):
    repeats: list[Repeat]
    # What is to be filed too, but in the ordinary way, and why.
    left: list[tuple[Duty, str]]
    # Names the batch. It changes with anything that the filer was shown.
    fingerprint: str


def is_offered(standings: Iterable[Standing]) -> bool:
    return any(not obstacle for _, _, obstacle in _to_do(list(standings)))


def offer_to(carrier: Carrier, now: datetime) -> Offer:
    standings = standings_of(carrier.accounts.all())
    lookups, repeats, left = Lookups(standing.account for standing in standings), [], []
    for duty, history, obstacle in _to_do(standings):
        if obstacle:
            left.append((duty, obstacle))
            continue
        occasion = Occasion(duty.account, history, duty.slot, now, lookups)
        percent = _on_file(duty, history)[0].percent
        repeats.append(Repeat(duty, occasion, percent))
    return Offer(repeats, left, _fingerprint(carrier, repeats))


def certify(offer: Offer, *, by: User, **certificate: Any) -> list[Filing]:
    """File each figure of the offer again, all or none."""
    submissions = [
        Submission(
            account=duty.account,
            factor=duty.slot.factor,
            direction=duty.slot.direction,
            service=duty.slot.service,
            percent=percent,
            evidence=(),
            key=f"unchanged:{offer.fingerprint}:{place}",
            batch=offer.fingerprint,
            received_at=occasion.received_at,
            **certificate,
        )
        for place, (duty, occasion, percent) in enumerate(offer.repeats)
    ]
    opened = [repeat.duty.draft for repeat in offer.repeats if repeat.duty.draft]
    return submit_together(submissions, by=by, drafts=opened, named=lambda one: f"{one.account}: ")


def _to_do(standings: Sequence[Standing]) -> Iterator[tuple[Duty, History, str]]:
    """Each duty, with what keeps it from being repeated."""
    duties = [(duty, standing.history) for standing in standings for duty in standing.to_do]
    free = {duty.account for duty, _ in duties if not _needs_evidence(duty)}
    pending, waiting = Filing.objects.pending().filter(account__in=free), defaultdict(list)
    for filing in pending.select_related("account__tariff").defer("snapshot"):
        waiting[filing.account].append(filing)
    for duty, history in duties:
        yield duty, history, _obstacle(duty, history, waiting[duty.account])


def _needs_evidence(duty: Duty) -> bool:
    return duty.slot.rules.needs_evidence(duty.slot.factor)


def _obstacle(duty: Duty, history: History, waiting: Sequence[Filing]) -> str:
    slot = duty.slot
    if _needs_evidence(duty):
        return NEEDS_EVIDENCE
    if not (on_file := _on_file(duty, history)):
        return HAS_NO_FIGURE
    percent, *others = {entry.percent for entry in on_file}
    if others or slot.rules.fault_in(percent, slot.factor):
        return HAS_NO_FIGURE
    if any(
        filing.covers_any_of(slot.factor, slot.direction, slot.service)
        and filing.percent != percent
        and newness(filing) > min(map(newness, on_file))
        for filing in waiting
    ):
        return AWAITS_A_DECISION
    return HAS_A_DRAFT if duty.draft and duty.draft.holds_work() else ""


def _on_file(duty: Duty, history: History) -> list[CustomerEntry]:
    """The newest figure in each direction, or nothing if a direction has none.

    After a verification, that is the figure that it set.
    """
    slot, entries = duty.slot, history.entries(duty.slot.factor)
    newest = [
        latest_for_service(entries, way, slot.service)
        for way in CALL_DIRECTIONS
        if overlap(way, slot.direction)
    ]
    return [*filter(None, newest)] if all(newest) else []


def _fingerprint(carrier: Carrier, repeats: Sequence[Repeat]) -> str:
    # With the last filing's id, the same figures make a new batch once the first has been voided.
    facts: list[object] = [Filing.objects.filter(account__carrier=carrier).last_id()]
    facts += [
        (field_of(duty.account, duty.slot), percent, duty.quarter, occasion.needs_decision)
        for duty, occasion, percent in repeats
    ]
    facts += [repeat.occasion.applies_from for repeat in repeats]
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:32]
