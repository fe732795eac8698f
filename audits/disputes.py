"""Billing claims against an outcome or a statement. The portal keeps only their references."""

from django.core.exceptions import ValidationError
from django.db import transaction

from audits import correspondence
from audits.models import Dispute, Side, Verification
from factors.true_ups.models import Statement
from portal import clock, wording
from portal.errors import Refusal
from portal.models import Installation
from portal.records import events
from portal.roles.models import User

Subject = Verification | Statement


def open_dispute_of(request: Subject, side: Side) -> Dispute | None:
    return request.disputes.filter(side=side, settled_at=None).first()


def raise_against(subject: Subject, claim_reference: str, reason: str, by: User) -> Dispute:
    """Call it under the portal's lock."""
    side, claim = Side.of(by), wording.one_line(claim_reference)
    if not claim:
        raise ValidationError({"claim_reference": "Give the billing claim's reference."})
    if standing := open_dispute_of(subject, side):
        raise Refusal(f"Your side already disputes this, under the claim {standing}.")
    _log(subject, "disputed", f"{side.label} raised the claim {claim}", by)
    return subject.disputes.create(side=side, claim_reference=claim, reason=reason.strip())


@transaction.atomic
def dispute_statement(
    statement: Statement, claim_reference: str, *, by: User, reason: str = ""
) -> Dispute:
    Installation.lock()
    if statement.voids.exists():
        raise Refusal("This statement is void, so there is nothing to dispute.")
    raised = raise_against(statement, claim_reference, reason, by)
    correspondence.notify_of_dispute(raised, statement)
    return raised


@transaction.atomic
def settle(raised: Dispute, *, by: User) -> None:
    if Dispute.objects.filter(pk=raised.pk, settled_at=None).update(settled_at=clock.now()):
        _log(raised.subject, "settled", f"The claim {raised} was settled", by)


def _log(subject: Subject, verb: str, summary: str, by: User) -> None:
    action = f"{subject._meta.model_name}.{verb}"
    events.record(action, summary, by=by, carrier=subject.carrier, subject=subject.reference)
