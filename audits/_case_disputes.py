"""The disputes in a case: each one's thread, and its steps in the summary."""

from collections.abc import Iterator
from datetime import datetime

from django.db.models import Q, QuerySet
from django.template.loader import render_to_string

from audits import remedies, thread
from audits.basis import Records
from audits.models import Dispute, Side, Verification
from factors.true_ups.models import Statement
from portal import wording


def disputes_in(records: Records) -> QuerySet[Dispute]:
    """The disputes of a case's requests and statements, even of statements without their basis."""
    own = Q(verification__in=records.ids[Verification]) | Q(statement__in=records.ids[Statement])
    return Dispute.objects.filter(own).for_lists()


def text_of(dispute: Dispute) -> str:
    context = {
        "dispute": dispute,
        "thread": thread.visible_to(Side.CARRIER, dispute),
        "remedies": remedies.linked_to(dispute),
        "zone": dispute.tariff.zone,
    }
    return render_to_string("audits/dispute.txt", context)


def steps_of(dispute: Dispute) -> Iterator[tuple[datetime, str, str]]:
    """A dispute's steps, each as its moment, its sentence, and the words typed for it."""
    told = f"{dispute.get_side_display()} disputed {dispute.subject}, under the claim {dispute}"
    if dispute.dollars is not None:
        told += f", for {wording.dollars(dispute.dollars)}"
    if dispute.received_on:
        told += f". It was received on {wording.day(dispute.received_on)}"
        told += f", and entered by {dispute.entered_by_name} for the Company"
    yield dispute.raised_at, told, dispute.reason
    if dispute.settled_at:
        told, terms = f"The claim {dispute} was {dispute.status}", ""
        if settlement := getattr(dispute, "settlement", None):
            told, terms = f"{told}, as the {settlement.side} recorded", settlement.terms
        yield dispute.settled_at, told, terms
    for one in remedies.linked_to(dispute):
        told = f"{one.words} was recorded, and is linked to the settlement of the claim {dispute}"
        yield one.recorded_at, f"{told}. It is now void" if one.is_void else told, ""
