"""A dispute's page, and the forms that end it."""

from collections.abc import Callable
from functools import partial
from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.forms import Form
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from audits import disputes, remedies, settlements, thread
from audits._dispute_forms import DueDateForm, SettleForm, WithdrawForm
from audits.correspondence import who_will_be_told
from audits.forms import MessageForm, NoteForm
from audits.models import Dispute, Side
from audits.views import _ways_to_settle
from portal.errors import Refusal
from portal.forms import errors_shown_on, form_page, posted
from portal.records import events
from portal.roles.access import SignedInRequest, parties, readers, staff
from portal.roles.models import Carrier


def _find(carrier: Carrier, reference: str) -> Dispute:
    return get_object_or_404(Dispute.of(carrier).for_lists(), reference=reference)


@readers
def dispute_page(request: SignedInRequest, carrier: Carrier, reference: str) -> HttpResponse:
    found, side = _find(carrier, reference), Side.of(request.user)
    may_act = request.role is not None and not request.role.only_reads
    if request.method == "POST" and not may_act:
        raise PermissionDenied
    form = MessageForm(carrier, user=request.user, **posted(request))
    if form.is_valid():
        data = form.cleaned_data
        with errors_shown_on(form):
            thread.reply(found, data["text"], by=request.user, evidence=data["evidence"])
            messages.success(request, "Your message is on the dispute.")
            return redirect(found)
    settlement = getattr(found, "settlement", None)
    others = list(found.subject.disputes.exclude(pk=found.pk).for_lists())
    context = {
        "dispute": found,
        "claim_files": found.evidence.select_related("file", "carrier"),
        "settlement": settlement,
        "settlement_files": settlement and settlement.evidence.select_related("file", "carrier"),
        "side": side,
        "may_act": may_act,
        "may_settle": not settlements.obstacle_to_settling(found, side),
        "may_withdraw": not settlements.obstacle_to_withdrawing(found, side),
        "open_sides": [one.side for one in others if one.is_open],
        "has_lost_its_subject": disputes.has_lost_its_subject(found),
        "remedies": remedies.linked_to(found),
        "others": others,
        "thread": thread.shown_to(request.user, found),
        "form": form,
        "note_form": NoteForm(),
        "events": events.visible_to(request.user).filter(subject=reference),
        "zone": found.tariff.zone,
    }
    if request.user.is_staff and found.status == "settled":
        context["ways"] = _ways_to_settle.offered(found, request.user)
    return render(request, "audits/dispute.html", context)


def _act(
    request: SignedInRequest,
    found: Dispute,
    form: Form,
    service: Callable[..., Any],
    *,
    action: str,
    done: str,
    lead: str,
) -> HttpResponse:
    # What was typed in an old tab stays on its page, with the service's refusal.
    if request.method == "GET" and not found.is_open:
        messages.error(request, thread.ENDED)
        return redirect(found)

    def save() -> str:
        said = {name: value for name, value in form.cleaned_data.items() if name != "uploads"}
        service(found, by=request.user, **said)
        return done

    back = found.get_absolute_url()
    lead = f"{found.title}. {lead} {who_will_be_told(found.carrier, request.user)}"
    return form_page(request, form, save, title=action, action=action, lead=lead, back=back)


@parties
def settle(request: SignedInRequest, carrier: Carrier, reference: str) -> HttpResponse:
    lead = "The other side can raise it again. This changes no figure by itself."
    if request.user.is_staff:
        lead += " The next page leads to the agreement, void or waiver that does."
    return _act(
        request,
        _find(carrier, reference),
        SettleForm(carrier, user=request.user, **posted(request)),
        settlements.settle,
        action="Record the settlement",
        lead=lead,
        done="The settlement is recorded.",
    )


@parties
def withdraw(request: SignedInRequest, carrier: Carrier, reference: str) -> HttpResponse:
    return _act(
        request,
        _find(carrier, reference),
        WithdrawForm(**posted(request)),
        settlements.withdraw,
        action="Withdraw the claim",
        lead="It stays on record.",
        done="The claim is withdrawn.",
    )


@staff
def set_due_date(request: SignedInRequest, carrier: Carrier, reference: str) -> HttpResponse:
    found = _find(carrier, reference)
    form = DueDateForm(found, **posted(request))
    return _act(
        request,
        found,
        form,
        partial(disputes.set_due_date, precondition=form.refuse_if_stale),
        action="Set the due date",
        lead="Whoever it is assigned to is reminded, or else all staff.",
        done="The due date is saved.",
    )


@staff
def link(request: SignedInRequest, carrier: Carrier, reference: str) -> HttpResponse:
    """Link a record to a settlement, by a button or on coming back from the page that made it."""
    found = _find(carrier, reference)
    made = request.POST.get("made", "")
    if _ways_to_settle.is_own_way_back(request, found):
        made = request.GET.get("made", "")
    if made:
        try:
            remedies.link(found, made, by=request.user)
            messages.success(request, "It is linked to the settlement.")
        except Refusal as refusal:
            messages.error(request, str(refusal))
    return redirect(found)
