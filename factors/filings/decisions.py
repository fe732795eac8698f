"""What staff do with late and flagged filings."""

from operator import attrgetter

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q

from factors.filings import correspondence, ledger
from factors.filings.models import Decision, Filing, Review
from factors.filings.occasion import outcomes_of
from factors.rules.terms import Factor, Source, overlap
from factors.tariffs.histories import history_of
from factors.tariffs.models import Account, CustomerFactor
from portal import wording
from portal.errors import Refusal
from portal.records import events
from portal.roles.models import User


def newer_than(filing: Filing) -> Filing | CustomerFactor | None:
    """What this filing must not displace by accident: a later one, or an outcome on its quarter."""
    since = Q(received_at__gt=filing.received_at)
    filings = Filing.objects.of_factor(filing.account, filing.factor, filing.direction).accepted()
    outcomes = filing.account.customer_factors.filter(
        since, factor=filing.factor, source=Source.ADJUSTED, quarter__gte=filing.quarter
    )
    rivals: list[Filing | CustomerFactor] = [*filings.filter(since)]
    rivals += (outcome for outcome in outcomes if overlap(outcome.direction, filing.direction))
    return max(rivals, key=attrgetter("received_at"), default=None)


@transaction.atomic
def decide(
    filing: Filing, *, accept: bool, by: User, reason: str = "", displace_newer: bool = False
) -> Decision:
    account = filing.account
    Account.objects.lock(account)
    if not Filing.objects.pending().filter(pk=filing.pk).exists():
        raise Refusal(f"{filing} is not waiting for a decision.")
    newer, reason = newer_than(filing) if accept else None, reason.strip()
    if not accept and not reason:
        raise ValidationError({"reason": "Give the reason for rejecting it."})
    if newer and displace_newer and not reason:
        raise ValidationError({"reason": f"Give the reason for displacing {newer.reference}."})

    decision = Decision(filing=filing, accepted=accept, reason=reason, decided_by=by)
    summary, outcomes = "was accepted for the record only" if accept else "was rejected", []
    if accept and (newer is None or displace_newer):
        decision.entry = ledger.enter_accepted(filing)
        effective_on = decision.entry.effective_on
        summary = f"was accepted, with effect from {wording.day(effective_on)}"
        if filing.factor == Factor.PVU:
            on = max(effective_on, filing.revision.starts_on)
            outcomes = outcomes_of(history_of(account), filing.direction, filing.percent, on)
    decision.save()

    events.record(
        "filing.accepted" if accept else "filing.rejected",
        f"The late filing {summary}" + (f": {reason}" if reason else ""),
        by=by,
        carrier=account.carrier,
        subject=filing.reference,
    )
    correspondence.announce(decision, outcomes, newer)
    return decision


@transaction.atomic
def mark_reviewed(filing: Filing, *, by: User, note: str = "") -> Review:
    Account.objects.lock(filing.account)
    if not Filing.objects.flagged().filter(pk=filing.pk).exists():
        raise Refusal(f"{filing} is not waiting for a review.")
    events.record(
        "filing.reviewed",
        "The warnings were reviewed" + (f": {note}" if note else ""),
        by=by,
        carrier=filing.account.carrier,
        subject=filing.reference,
        staff_only=True,
    )
    return Review.objects.create(filing=filing, note=note, reviewed_by=by)
