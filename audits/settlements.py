"""Ending a dispute: its maker withdraws it, or it is settled. The other side is told."""

from collections.abc import Sequence

from django.core.exceptions import ValidationError
from django.db import transaction

from audits import correspondence, thread
from audits.models import Dispute, Settlement, Side
from factors.evidence.models import Evidence
from portal import clock
from portal.errors import Refusal
from portal.roles.models import User


def obstacle_to_settling(dispute: Dispute, side: Side) -> str:
    if side == Side.CARRIER and dispute.side != side:
        return "Only staff can record the settlement of the Company's claim."
    return ""


def obstacle_to_withdrawing(dispute: Dispute, side: Side) -> str:
    return "" if dispute.side == side else "Only the side that raised a claim can withdraw it."


@transaction.atomic
def settle(
    dispute: Dispute, terms: str, *, by: User, evidence: Sequence[Evidence] = ()
) -> Settlement:
    thread.lock(dispute)
    if obstacle := obstacle_to_settling(dispute, Side.of(by)):
        raise Refusal(obstacle)
    if not terms.strip():
        raise ValidationError({"terms": "Give the terms of the settlement."})
    return _end(dispute, terms, by, evidence=evidence)


@transaction.atomic
def withdraw(dispute: Dispute, reason: str = "", *, by: User) -> Settlement:
    thread.lock(dispute)
    if obstacle := obstacle_to_withdrawing(dispute, Side.of(by)):
        raise Refusal(obstacle)
    return _end(dispute, reason, by, is_withdrawal=True)


@transaction.atomic
def mark_settled(dispute: Dispute, *, by: User) -> None:
    """Settle an open dispute with no terms.

    This serves the function and the route of 1.1.0, which take no terms and may be repeated.
    """
    thread.lock(dispute, must_be_open=False)
    if dispute.is_open:
        _end(dispute, "", by)


def _end(
    dispute: Dispute,
    terms: str,
    by: User,
    *,
    is_withdrawal: bool = False,
    evidence: Sequence[Evidence] = (),
) -> Settlement:
    side = Side.of(by)
    made = Settlement.objects.create(
        dispute=dispute,
        is_withdrawal=is_withdrawal,
        terms=terms.strip(),
        side=side,
        author=by,
        author_name=str(by),
    )
    thread.attach(evidence, to=made, carrier=dispute.carrier)
    dispute.settled_at = clock.now()
    dispute.save(update_fields=["settled_at"])
    thread.log(dispute, dispute.status, f"The claim {dispute} was {dispute.status}", by=by)
    deed = "withdrawn" if is_withdrawal else "recorded a settlement of"
    correspondence.notify(dispute, side.other, f"has {deed} the claim {dispute}", made.terms)
    return made
