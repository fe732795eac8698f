"""Working on a request or a dispute: messages, notes, its assignee and its due date."""

from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal
from functools import partial

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet

from audits import correspondence
from audits.models import Dispute, Message, Settlement, Side, Verification
from factors.evidence.models import Evidence
from factors.rules.calendar import next_bill_date
from factors.tariffs import company_factors
from factors.tariffs.changes import proposing
from factors.tariffs.models import Account, CompanyFactor
from factors.tariffs.proposals import Proposal
from portal import clock, wording
from portal.errors import Precondition, Refusal, unconditional
from portal.models import Installation
from portal.records import events
from portal.roles.models import Carrier, User

CLOSED = "This request is closed."
ENDED = "This dispute has ended."
# What has a thread. The functions that take either call it `request`.
Threaded = Verification | Dispute


def visible_to(side: Side, request: Threaded) -> QuerySet[Message]:
    messages = request.messages.prefetch_related("evidence__file", "evidence__carrier")
    return messages if side == Side.COMPANY else messages.filter(is_note=False)


def shown_to(user: User, request: Threaded) -> QuerySet[Message]:
    """The messages that a user may read. An auditor, like the carrier, gets no notes of staff's."""
    return visible_to(Side.COMPANY if user.is_staff else Side.CARRIER, request)


def lock(request: Threaded, *, must_be_open: bool = True) -> None:
    Installation.lock()
    changing = ["carrier", "turn", "turn_since", "due_on", "assignee", "correction", "void_reason"]
    request.refresh_from_db(fields=changing if isinstance(request, Verification) else None)
    if must_be_open:
        refuse_if_closed(request)


def refuse_if_closed(request: Threaded) -> None:
    if not request.is_open:
        raise Refusal(CLOSED if isinstance(request, Verification) else ENDED)


def log(
    request: Threaded, action: str, summary: str, *, by: User | None, staff_only: bool = False
) -> None:
    # The log lists a dispute under the topic of what it disputes.
    topic = request.subject if isinstance(request, Dispute) else request
    events.record(
        f"{topic._meta.model_name}.{action}",
        summary,
        by=by,
        carrier=request.carrier,
        subject=request.reference,
        staff_only=staff_only,
    )


@transaction.atomic
def add_message(
    request: Threaded,
    text: str,
    *,
    by: User,
    evidence: Sequence[Evidence] = (),
    auditor: str = "",
    is_note: bool = False,
) -> Message:
    if not text.strip():
        raise ValidationError({"text": "Write a message."})
    message = request.messages.create(
        side=Side.of(by),
        author=by,
        author_name=str(by),
        auditor=auditor,
        text=text.strip(),
        is_note=is_note,
    )
    attach(evidence, to=message, carrier=request.carrier)
    return message


def attach(
    evidence: Sequence[Evidence], *, to: Message | Dispute | Settlement, carrier: Carrier
) -> None:
    """Attach files to a record, so that both sides can open them.

    Call it in the transaction that makes the record.
    """
    if any(item.carrier_id not in carrier.ids for item in evidence):
        raise ValidationError({"evidence": "This evidence is not the carrier's."})
    cited = Evidence.objects.filter(pk__in=[item.pk for item in evidence])
    if purged := cited.exclude(file__purged_at=None).first():
        raise ValidationError({"evidence": f"{purged} has been purged. Upload it again."})
    to.evidence.add(*evidence)
    Evidence.objects.share(evidence)
    Evidence.objects.gather_under(carrier)


@transaction.atomic
def reply(
    request: Threaded,
    text: str,
    *,
    by: User,
    hands_over: bool = True,
    evidence: Sequence[Evidence] = (),
    auditor: str = "",
) -> Message:
    """Add an answer or a follow-up question. Neither counts against the yearly limit."""
    lock(request)
    side, last = Side.of(by), request.messages.last()
    # A dispute has no turns: it waits for staff for as long as it is open.
    passes_turn = hands_over and isinstance(request, Verification) and request.turn == side
    if last and (last.author_id, last.text, set(last.evidence.all())) == (
        by.pk,
        text.strip(),
        set(evidence),
    ):
        is_double_click = not last.is_note and clock.now() - last.sent_at < timedelta(seconds=30)
        if is_double_click and not passes_turn:
            return last
    message = add_message(request, text, by=by, evidence=evidence, auditor=auditor)
    what = "has sent a message"
    if passes_turn and isinstance(request, Verification):
        request.turn, request.turn_since = side.other, clock.now()
        what = "has answered"
        if request.awaits_answer:  # A new question gets the full time for its answer.
            fresh = request.tariff.today() + timedelta(days=request.revision.answer_days)
            request.due_on = max(request.due_on, fresh)
            what = "has asked a follow-up question"
        request.save(update_fields=["turn", "turn_since", "due_on"])
    log(request, "message", f"{side.label} {what}", by=by)
    correspondence.notify(request, side.other, what, message.text)
    return message


@transaction.atomic
def add_note(request: Threaded, note: str, *, by: User) -> Message:
    lock(request, must_be_open=False)
    log(request, "note", "A staff note was added", by=by, staff_only=True)
    return add_message(request, note, by=by, is_note=True)


@transaction.atomic
def assign(
    request: Threaded,
    assignee: User | None,
    *,
    by: User,
    precondition: Precondition = unconditional,
) -> None:
    lock(request)
    precondition()
    if assignee and not User.objects.staff().filter(pk=assignee.pk).exists():
        raise Refusal(f"{assignee} is not one of the Company's staff.")
    request.assignee = assignee
    request.save(update_fields=["assignee"])
    log(request, "assigned", f"Assigned to {assignee or 'nobody'}", by=by, staff_only=True)
    if assignee and assignee != by:
        noun = "request" if isinstance(request, Verification) else "dispute"
        correspondence.notify(request, Side.COMPANY, f"has a {noun} that is now assigned to you")


def unassign_all(assignee: User, *, by: User | None) -> None:
    """Take a person off all their open requests and disputes.

    The caller holds the lock on people, after which the ledger's must not be taken.
    """
    for model in (Verification, Dispute):
        for request in model.objects.open().filter(assignee=assignee):
            model.objects.filter(pk=request.pk, assignee=assignee).update(assignee=None)
            log(request, "assigned", "Assigned to nobody", by=by, staff_only=True)


@transaction.atomic
def extend(request: Verification, due_on: date, *, by: User) -> None:
    lock(request)
    if due_on <= request.due_on or due_on < request.tariff.today():
        current = wording.day(request.due_on)
        raise ValidationError({"due_on": f"Choose a day after {current} that is not yet past."})
    request.due_on = due_on
    request.save(update_fields=["due_on"])
    log(request, "extended", f"The due date was extended to {wording.day(due_on)}", by=by)
    correspondence.notify(request, Side.CARRIER, "has extended the due date")


def earliest_correction(request: Verification) -> date:
    today = request.tariff.today()
    bill_days = request.items.values_list("account__bill_day", flat=True)
    return max(next_bill_date(today, bill_day) for bill_day in bill_days)


def correct_company_factor(
    request: Verification, percent: Decimal, effective_on: date, *, whole_profile: bool, by: User
) -> None:
    """Answer a carrier's request by correcting the Company's own factor."""
    figure = f"{wording.percent(percent)} from {wording.day(effective_on)}"
    propose = partial(_correction, request, percent, effective_on, whole_profile)
    with proposing(propose, f"The company factor was corrected to {figure}", by=by) as change:
        lock(request)
        for factor in change.proposal.added_of(CompanyFactor):
            request.correction = company_factors.record(factor, change)
        request.save(update_fields=["correction"])
        add_message(request, f"We have corrected our {request.label} to {figure}.", by=by)
        log(request, "corrected", f"The {request.label} was corrected to {figure}", by=by)


def _correction(
    request: Verification, percent: Decimal, effective_on: date, whole_profile: bool
) -> Proposal:
    if request.asked_by != Side.CARRIER:
        raise Refusal("Only a carrier's request concerns the Company's factor.")
    accounts = list(Account.objects.filter(pk__in=request.items.values("account")))
    if effective_on < (earliest := earliest_correction(request)):
        message = (
            f"A correction applies from the next bill date, {wording.day(earliest)}, or later."
        )
        raise ValidationError({"effective_on": message})
    # An account's own factor beats the profile's, so it needs its own correction either way.
    targets = (
        [None, *(a for a in accounts if company_factors.has_own_factor(a, effective_on))]
        if whole_profile
        else [*accounts]
    )
    terms = {"tariff": request.tariff, "percent": percent, "effective_on": effective_on}
    basis = f"Corrected in answer to {request}."
    return company_factors.proposal_of(
        [CompanyFactor(account=account, basis=basis, **terms) for account in targets]
    )
