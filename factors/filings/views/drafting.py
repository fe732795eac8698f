"""What the three steps of a filing share: starting, loading, saving and discarding a draft."""

from collections.abc import Callable
from functools import wraps
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from factors.filings import drafts
from factors.filings.forms import CertifyForm, EvidenceForm, FactorForm
from factors.filings.models import Draft, Filing
from factors.filings.occasion import Occasion
from portal.errors import Refusal
from portal.roles.access import SignedInRequest, View, filers
from portal.roles.models import Carrier

TYPED_FIELDS = (*EvidenceForm.TYPED, *FactorForm.TYPED, *CertifyForm.TYPED)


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
        posted: Any = request.POST
        if typed := {name: posted[name] for name in TYPED_FIELDS if name in posted}:
            drafts.remember(draft, typed)
        try:
            occasion = Occasion.of(draft.account, draft.factor, draft.direction, request.arrived_at)
        except (Refusal, ValidationError):
            messages.error(request, f"Account {draft.account} no longer takes this filing.")
            return redirect(carrier)
        return view(request, draft, occasion)

    return load


def gone(request: SignedInRequest, carrier: Carrier, pk: UUID) -> HttpResponse:
    """A second click or a second tab finds the draft filed, and is shown that filing."""
    if "HX-Request" in request.headers:
        return HttpResponse(status=410)
    own = Filing.objects.filter(account__carrier=carrier)
    if filing := own.filter(submission_key=drafts.submission_key(pk)).first():
        return redirect(f"{filing.get_absolute_url()}?filed")
    messages.info(request, "That draft was discarded.")
    return redirect(carrier)


@filers
@require_POST
def start(
    request: SignedInRequest, carrier: Carrier, pk: int, factor: str, direction: str
) -> HttpResponse:
    account = get_object_or_404(carrier.accounts, pk=pk)
    try:
        if "repeat" in request.POST:
            return redirect(drafts.repeat_last(account, factor, direction).url("certify"))
        return redirect(drafts.begin(account, factor, direction))
    except (Refusal, ValidationError):
        messages.error(request, f"Account {account} cannot take that filing.")
        return redirect(carrier)


@draft_page
@require_POST
def autosave(request: SignedInRequest, draft: Draft, occasion: Occasion) -> HttpResponse:
    return HttpResponse(status=204)


@filers
@require_POST
def discard(request: SignedInRequest, carrier: Carrier, pk: UUID) -> HttpResponse:
    Draft.objects.filter(account__carrier=carrier, pk=pk).delete()
    return gone(request, carrier, pk)
