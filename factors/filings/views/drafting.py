"""What the three steps of a filing share: starting, loading, saving and discarding a draft."""

import re
from collections.abc import Callable
from functools import wraps
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from factors.filings import _certificates, _figures, alongside, drafts
from factors.filings._errors import DraftInTheWay
from factors.filings.forms import CertifyForm, CoverForm, EvidenceForm, FactorForm
from factors.filings.models import Draft, Filing
from factors.filings.occasion import Occasion
from portal.errors import Refusal
from portal.forms import errors_shown_on
from portal.links import onward
from portal.roles.access import SignedInRequest, View, filers
from portal.roles.models import Carrier

TYPED_FIELDS = (*EvidenceForm.TYPED, *FactorForm.TYPED, *CertifyForm.TYPED)
PIU_FIELD = re.compile(rf"{alongside.PREFIX}[a-z]{{4,11}}(-[0-9a-f]{{2,480}})?")


def draft_page(view: Callable[[SignedInRequest, Draft, Occasion], HttpResponse]) -> View:
    """Hand the view its draft, with whatever was just typed already saved."""

    @filers
    @wraps(view)
    def load(request: SignedInRequest, carrier: Carrier, pk: UUID) -> HttpResponse:
        own = Draft.objects.filter(account__carrier=carrier).select_related("account")
        draft = own.filter(pk=pk).first()
        if draft is None:
            return gone(request, carrier, pk)
        draft.account.carrier = carrier
        quarter = drafts.quarter_of(draft, request.arrived_at)
        if is_current := draft.is_for(quarter):
            drafts.carry_over(draft, quarter)
        posted: Any = request.POST
        names = [name for name in posted if name in TYPED_FIELDS or PIU_FIELD.fullmatch(name)]
        if typed := {name: posted[name] for name in names}:
            drafts.remember(draft, _certificates.as_typed_by(request.user, typed))
        if not is_current:
            return ask_about_earlier_drafts(request, carrier, draft.get_absolute_url())
        try:
            slot = (draft.factor, draft.direction)
            occasion = Occasion.of(draft.account, *slot, request.arrived_at, service=draft.service)
        except (Refusal, ValidationError):
            messages.error(request, f"Account {draft.account} no longer takes this filing.")
            return redirect(carrier)
        _figures.note_those_suggested(draft, occasion, typed)
        return view(request, draft, occasion)

    return load


def ask_about_earlier_drafts(request: SignedInRequest, carrier: Carrier, then: str) -> HttpResponse:
    address = reverse("earlier_drafts", args=[carrier.slug], query={"next": then})
    if "HX-Request" in request.headers:  # What was typed is saved, and the next page will ask.
        return HttpResponse(status=204, headers={"HX-Redirect": address})
    return redirect(address)


@filers
def earlier_drafts(request: SignedInRequest, carrier: Carrier) -> HttpResponse:
    then, now = onward(request.GET.get("next"), carrier.get_absolute_url()), request.arrived_at
    found = drafts.of_earlier_quarters(carrier, now)
    found = [draft for draft in found if draft.get_absolute_url() == then] or found
    if "keep" in request.POST:
        for draft in found:
            drafts.carry_over(draft, drafts.quarter_of(draft, now))
    elif "discard" in request.POST:
        Draft.objects.filter(pk__in=[draft.pk for draft in found]).delete()
    elif found:
        context = {"drafts": found, "quarter": drafts.quarter_of(found[0], now)}
        return render(request, "filings/earlier_drafts.html", context)
    return redirect(then)


def gone(request: SignedInRequest, carrier: Carrier, pk: UUID) -> HttpResponse:
    """The answer when a draft is gone. If another click or tab filed it, that filing is shown."""
    if "HX-Request" in request.headers:
        return HttpResponse(status=410)
    own = Filing.objects.filter(account__carrier=carrier)
    if filing := own.filter(submission_key=drafts.submission_key(pk)).first():
        return receipt_for(filing)
    messages.info(request, "That draft was discarded.")
    return redirect(carrier)


def receipt_for(filing: Filing) -> HttpResponse:
    if filing.batch:
        return redirect("batch", filing.account.carrier.slug, filing.batch)
    return redirect(f"{filing.get_absolute_url()}?filed")


@filers
@require_POST
def start(
    request: SignedInRequest, carrier: Carrier, pk: int, factor: str, direction: str
) -> HttpResponse:
    account = get_object_or_404(carrier.accounts, pk=pk)
    slot = (factor, direction, request.POST.get("service", "").replace("\0", ""))
    try:
        if "repeat" in request.POST:
            return redirect(drafts.repeat_last(account, *slot).url("certify"))
        return redirect(drafts.first_page(drafts.begin(account, *slot)))
    except DraftInTheWay as in_the_way:
        messages.info(request, str(in_the_way))
        return redirect(in_the_way.draft)
    except (Refusal, ValidationError):
        messages.error(request, f"Account {account} cannot take that filing.")
        return redirect(carrier)


@draft_page
@require_POST
def change_cover(request: SignedInRequest, draft: Draft, occasion: Occasion) -> HttpResponse:
    form = CoverForm(occasion, data=request.POST)
    if form.is_valid():
        with errors_shown_on(form):
            drafts.change_cover(draft, **form.cleaned_data)
    for faults in form.errors.values():
        messages.error(request, " ".join(map(str, faults)))
    return redirect(draft.url("factor") if drafts.gives_none(draft, occasion) else draft)


@draft_page
@require_POST
def autosave(request: SignedInRequest, draft: Draft, occasion: Occasion) -> HttpResponse:
    return HttpResponse(status=204)


@filers
@require_POST
def discard(request: SignedInRequest, carrier: Carrier, pk: UUID) -> HttpResponse:
    Draft.objects.filter(account__carrier=carrier, pk=pk).delete()
    return gone(request, carrier, pk)
