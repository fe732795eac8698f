"""The small forms that act on one request. Notes and assigning serve a dispute too."""

from collections.abc import Callable
from functools import partial
from typing import Any

from django.contrib import messages
from django.forms import Form
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from audits import disputes, forms, outcomes, thread
from audits.models import Dispute, Side
from audits.views.claims import own_claim
from audits.views.requests import find
from factors.tariffs.views.backdating import backdating_asked_on, show_trial
from portal.forms import errors_shown_on, form_page, posted
from portal.roles.access import SignedInRequest, admins, parties, staff
from portal.roles.models import Carrier


def _act(
    request: SignedInRequest,
    found: thread.Threaded,
    form: Form,
    service: Callable[..., Any],
    *,
    action: str,
    done: str,
    lead: str = "",
    brings_a_letter: bool = False,
) -> HttpResponse:
    def save() -> str:
        with backdating_asked_on(form):
            service(found, by=request.user, **form.cleaned_data)
        return done

    back = found.get_absolute_url()
    return form_page(
        request,
        form,
        save,
        title=action,
        action=action,
        lead=f"{found}. {lead}",
        back=back,
        brings_a_letter=brings_a_letter,
    )


def _thread(carrier: Carrier, reference: str) -> thread.Threaded:
    return Dispute.of(carrier).filter(reference=reference).first() or find(carrier, reference)


@staff
def add_note(request: SignedInRequest, carrier: Carrier, reference: str) -> HttpResponse:
    form = forms.NoteForm(**posted(request))
    found = _thread(carrier, reference)
    return _act(
        request, found, form, thread.add_note, action="Add the note", done="The note was added."
    )


@staff
def assign(request: SignedInRequest, carrier: Carrier, reference: str) -> HttpResponse:
    found = _thread(carrier, reference)
    form = forms.AssignForm(request=found, **posted(request))
    assigning = partial(thread.assign, precondition=form.refuse_if_stale)
    action = "Assign the dispute" if isinstance(found, Dispute) else "Assign the request"
    return _act(request, found, form, assigning, action=action, done="It is assigned.")


@staff
def extend(request: SignedInRequest, carrier: Carrier, reference: str) -> HttpResponse:
    found = find(carrier, reference)
    form = forms.ExtendForm(initial={"due_on": found.due_on}, **posted(request))
    done = "The due date was extended."
    return _act(request, found, form, thread.extend, action="Extend the due date", done=done)


@staff
def correct(request: SignedInRequest, carrier: Carrier, reference: str) -> HttpResponse:
    found = find(carrier, reference)
    initial = {"effective_on": thread.earliest_correction(found)}
    return _act(
        request,
        found,
        forms.CorrectForm(initial=initial, **posted(request)),
        thread.correct_company_factor,
        action="Correct the Company's factor",
        done="The factor is corrected. Send your answer to stop the clock.",
    )


@parties
def conclude(request: SignedInRequest, carrier: Carrier, reference: str) -> HttpResponse:
    side = Side.of(request.user)
    return _act(
        request,
        find(carrier, reference),
        forms.ConcludeForm(side, **posted(request)),
        outcomes.conclude,
        action="Withdraw the request" if side == Side.COMPANY else "Close the request",
        lead="A withdrawn request still counts against the yearly limit.",
        done="The request is closed. A letter confirms it.",
        brings_a_letter=True,
    )


@parties
def dispute(request: SignedInRequest, carrier: Carrier, reference: str) -> HttpResponse:
    return own_claim(request, find(carrier, reference), "Dispute the outcome")


@admins
def void(request: SignedInRequest, carrier: Carrier, reference: str) -> HttpResponse:
    return _act(
        request,
        find(carrier, reference),
        forms.ReasonForm(**posted(request)),
        outcomes.void,
        action="Void the request",
        lead="Only for a request sent in error. It stays on record, but no longer counts.",
        done="The request is void.",
    )


@parties
@require_POST
def settle(request: SignedInRequest, carrier: Carrier, pk: int) -> HttpResponse:
    """Settle a claim with no terms, for pages of 1.1.0. Today's pages ask for the terms."""
    own = Dispute.of(carrier).filter(side=Side.of(request.user))
    raised = get_object_or_404(own, pk=pk)
    disputes.settle(raised, by=request.user)
    messages.success(request, f"The claim {raised} is marked as {raised.status}.")
    return redirect(raised.subject)


@staff
def decide(request: SignedInRequest, carrier: Carrier, reference: str) -> HttpResponse:
    found = find(carrier, reference)
    if not found.turn:
        messages.error(request, thread.CLOSED)
        return redirect(found)
    form = forms.DecideForm(found, **posted(request))
    if form.is_valid():
        with errors_shown_on(form):
            if "try" in request.POST:
                show_trial(
                    form, outcomes.proposal_of(found, form.rulings(), by=request.user).altered()
                )
            else:
                reason = form.cleaned_data["reason"]
                with backdating_asked_on(form, reason):
                    outcomes.decide(found, form.rulings(), reason=reason, by=request.user)
                messages.success(request, "The outcome is recorded, with a letter.")
                return redirect(found)
    context = {"verification": found, "form": form, "may_try": found.factor_kind.is_rated}
    return render(request, "audits/decide.html", context)
