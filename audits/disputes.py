"""Raising a billing claim against an outcome or a statement. It moves no figure by itself."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.db import transaction

from audits import correspondence, settlements, thread
from audits.models import Dispute, Side, Verification
from factors.evidence.models import Evidence
from factors.true_ups.models import Statement
from portal import wording
from portal.errors import Precondition, Refusal, unconditional
from portal.models import Installation
from portal.roles.models import User

Subject = Verification | Statement


class Claim(NamedTuple):
    reference: str
    # In dollars.
    amount: Decimal | None = None
    first_month: date | None = None
    last_month: date | None = None
    evidence: Sequence[Evidence] = ()


def open_dispute_of(request: Subject, side: Side) -> Dispute | None:
    return request.disputes.filter(side=side, settled_at=None).first()


def obstacle_to_disputing(subject: Subject) -> str:
    """Why no new claim can be raised against it, or nothing if one can."""
    if isinstance(subject, Statement):
        return "This statement is void, so there is nothing to dispute." if subject.void else ""
    if subject.is_open:
        return "This request has no outcome to dispute yet."
    return "This request is void, so it has no outcome to dispute." if subject.void_reason else ""


def open_to(user: User, subject: Subject) -> dict[str, bool]:
    """Whether the user's side may raise a claim against it, and may record the carrier's."""
    free = set(Side) - {Side(one.side) for one in subject.disputes.open()}
    if obstacle_to_disputing(subject):
        free = set()
    return {
        "may_dispute": Side.of(user) in free,
        "may_record": user.is_staff and Side.CARRIER in free,
    }


def has_lost_its_subject(dispute: Dispute) -> bool:
    """What it disputes is void. It stays open even so, since only the two sides can end it."""
    subject = dispute.subject
    if obstacle_to_disputing(subject):
        return True
    # The request may have a new outcome, which is not the one that was disputed.
    return (
        isinstance(subject, Verification)
        and subject.outcomes.filter(voids__recorded_at__gt=dispute.raised_at).exists()
    )


@transaction.atomic
def raise_claim(subject: Subject, claim: Claim, *, by: User, reason: str = "") -> Dispute:
    """Raise a claim for the side of `by`, and tell the other side."""
    _lock(subject, claim)
    side = Side.of(by)
    raised = _keep(subject, claim, side, by, reason=reason)
    correspondence.notify_of_dispute(raised, subject)
    return raised


@transaction.atomic
def record_claim(
    subject: Subject,
    claim: Claim,
    *,
    received_on: date,
    by: User,
    summary: str = "",
    due_on: date | None = None,
) -> Dispute:
    """Record a carrier's claim that came another way. `summary` is kept as staff's message."""
    _lock(subject, claim)
    if Side.of(by) != Side.COMPANY:
        raise Refusal("Only staff can record a claim for the carrier.")
    made_at = subject.recorded_at if isinstance(subject, Statement) else subject.sent_at
    made_on = subject.tariff.day_at(made_at)
    if not made_on <= received_on <= subject.tariff.today():
        message = f"Choose a day from {wording.day(made_on)}, the date of {subject}, to today."
        raise ValidationError({"received_on": message})
    raised = _keep(subject, claim, Side.CARRIER, by, received_on=received_on, due_on=due_on)
    if summary.strip():
        thread.add_message(raised, summary, by=by)
    what = f"has recorded your claim {raised}, received on {wording.day(received_on)}"
    correspondence.notify(raised, Side.CARRIER, what, summary.strip())
    return raised


def raise_against(subject: Subject, claim_reference: str, reason: str, by: User) -> Dispute:
    """Save a claim, and tell nobody. Call it under the portal's lock."""
    return _keep(subject, Claim(claim_reference), Side.of(by), by, reason=reason)


def dispute_statement(
    statement: Statement, claim_reference: str, *, by: User, reason: str = ""
) -> Dispute:
    return raise_claim(statement, Claim(claim_reference), by=by, reason=reason)


def _lock(subject: Subject, claim: Claim) -> None:
    Installation.lock()
    subject.refresh_from_db()
    # A settlement may void its subject, and the side that disagrees must still be heard.
    ended = subject.disputes.exclude(settled_at=None)
    is_raised_again = ended.filter(claim_reference__iexact=wording.one_line(claim.reference))
    if (obstacle := obstacle_to_disputing(subject)) and not is_raised_again:
        raise Refusal(obstacle)


def _keep(
    subject: Subject,
    claim: Claim,
    side: Side,
    by: User,
    *,
    reason: str = "",
    received_on: date | None = None,
    due_on: date | None = None,
) -> Dispute:
    if not (claim_reference := wording.one_line(claim.reference)):
        raise ValidationError({"claim_reference": "Give the billing claim's reference."})
    if claim.amount is not None and claim.amount <= 0:
        raise ValidationError({"amount": "Give an amount above zero, or leave this empty."})
    first, last = claim.first_month or claim.last_month, claim.last_month or claim.first_month
    if first and last and last < first:
        raise ValidationError({"last_month": "The last month cannot be before the first."})
    if standing := open_dispute_of(subject, side):
        whose = "Your side" if side == Side.of(by) else side.label
        raise Refusal(f"{whose} already disputes this, under the claim {standing}.")
    raised = subject.disputes.create(
        side=side,
        claim_reference=claim_reference,
        reason=reason.strip(),
        amount=None if claim.amount is None else round(claim.amount * 100),
        first_month=first,
        last_month=last,
        entered_by_name=str(by),
        received_on=received_on,
        due_on=due_on,
    )
    thread.attach(claim.evidence, to=raised, carrier=raised.carrier)
    deed = "Staff recorded the carrier's" if received_on else f"{side.label} raised the"
    thread.log(raised, "disputed", f"{deed} claim {raised} against {raised.about}", by=by)
    return raised


@transaction.atomic
def set_due_date(
    dispute: Dispute, due_on: date | None, *, by: User, precondition: Precondition = unconditional
) -> None:
    """Set, move or remove a dispute's due date.

    No tariff gives a dispute its time, so staff may move the date either way.
    """
    thread.lock(dispute)
    precondition()
    if due_on == dispute.due_on:
        return
    if due_on and due_on < dispute.tariff.today():
        raise ValidationError({"due_on": "Choose a day that is not yet past."})
    dispute.due_on = due_on
    dispute.save(update_fields=["due_on"])
    deed = f"set the due date to {wording.day(due_on)}" if due_on else "removed the due date"
    thread.log(dispute, "due", f"The Company {deed}", by=by)
    correspondence.notify(dispute, Side.CARRIER, f"has {deed}")


def settle(raised: Dispute, *, by: User) -> None:
    """Settle as 1.1.0 did: with no terms, and doing nothing if the dispute has ended.

    See `settlements.settle`.
    """
    settlements.mark_settled(raised, by=by)
