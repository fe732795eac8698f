"""What staff do with late and flagged filings."""

from collections.abc import Sequence
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction

from factors.filings import correspondence, ledger
from factors.filings.correspondence import Ruling
from factors.filings.models import Decision, Filing, Review
from factors.filings.occasion import one_way
from factors.rules.in_force import latest_entry, newness
from factors.tariffs.changes import recording_for
from factors.tariffs.histories import history_of
from factors.tariffs.models import Account, CustomerFactor
from portal import wording
from portal.errors import Refusal
from portal.records import events
from portal.roles.models import User


def newer_than(filing: Filing) -> Filing | CustomerFactor | None:
    """The newest figure that this filing, if accepted, would not displace."""
    return ledger.newest_above(ledger.acceptance_of(filing))


def if_accepted(filing: Filing) -> dict[str, Any]:
    """What its letter would say, were it accepted today, and the figure that it would replace."""
    history = history_of(filing.account)
    entries, way = history.entries(filing.factor), one_way(filing.direction)
    return correspondence.effect_of(ledger.acceptance_of(filing), history) | {
        "newer": newer_than(filing),
        "replaced": latest_entry(entries, way, service=filing.service),
    }


def decide(
    filing: Filing,
    *,
    accept: bool,
    by: User,
    reason: str = "",
    displace_newer: bool = False,
    batch: str = "",
) -> Decision:
    """Accept or reject a waiting filing.

    Letters of one `batch` go to the carrier in one message.
    """
    with transaction.atomic():
        decision, newer, effect = _decide(filing, accept, by, reason, displace_newer)
        correspondence.announce(decision, [], newer, effect, batch)
    return decision


def _decide(filing: Filing, accept: bool, by: User, reason: str, displace_newer: bool) -> Ruling:
    with recording_for(filing.account, f"The filing {filing} was decided on", by=by) as change:
        if not Filing.objects.pending().filter(pk=filing.pk).exists():
            raise Refusal(f"{filing} is not waiting for a decision.")
        [(filing.account, history)] = change.before.items()
        newer, reason = newer_than(filing) if accept else None, reason.strip()
        if not accept and not reason:
            raise ValidationError({"reason": "Give the reason for rejecting it."})
        if newer and displace_newer and not reason:
            raise ValidationError({"reason": f"Give the reason for displacing {newer.reference}."})

        entry = None
        if accept:
            put_ahead = bool(newer and displace_newer)
            entry = ledger.save(ledger.acceptance_of(filing), change.at, put_ahead=put_ahead)
        effect = correspondence.effect_of(entry, history)
        decision = Decision.objects.create(
            filing=filing,
            accepted=accept,
            reason=reason,
            entry=entry,
            is_for_the_record=accept and not effect["effective_on"],
            decided_at=change.at,
            decided_by=by,
        )
        _log(decision)
    return Ruling(decision, newer, effect)


@transaction.atomic
def decide_together(
    filings: Sequence[Filing], *, accept: bool, by: User, reason: str = ""
) -> list[Decision]:
    """Accept or reject several filings, all or none. None of them displaces a newer figure."""
    # The newest first, so that no letter promises a figure that the next one displaces.
    rulings = [
        _decide(filing, accept, by, reason, displace_newer=False)
        for filing in sorted(filings, key=newness, reverse=True)
    ]
    correspondence.announce_together(rulings)
    return [ruling.decision for ruling in rulings]


@transaction.atomic
def review_together(filings: Sequence[Filing], *, by: User, note: str = "") -> list[Review]:
    return [mark_reviewed(filing, by=by, note=note) for filing in filings]


def _log(decision: Decision) -> None:
    filing = decision.filing
    summary = "was accepted for the record only" if decision.accepted else "was rejected"
    if decision.entry and not decision.is_for_the_record:
        summary = f"was accepted, with effect from {wording.day(decision.entry.effective_on)}"
    what = "late filing" if filing.is_late else "held filing" if filing.held_until else "amendment"
    events.record(
        "filing.accepted" if decision.accepted else "filing.rejected",
        f"The {what} {summary}" + (f": {decision.reason}" if decision.reason else ""),
        by=decision.decided_by,
        carrier=filing.account.carrier,
        subject=filing.reference,
    )


@transaction.atomic
def mark_reviewed(filing: Filing, *, by: User, note: str = "") -> Review:
    Account.objects.lock(filing.account)
    filing.account = Account.ever.get(pk=filing.account_id)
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
