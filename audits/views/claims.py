"""Raising a claim, or recording one that came another way."""

from collections.abc import Callable
from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from audits import disputes
from audits._dispute_forms import ClaimForm, ReceivedClaimForm, initial_from
from audits.correspondence import who_will_be_told
from audits.models import Dispute
from factors.true_ups.models import Statement
from portal.forms import form_page, posted
from portal.roles.access import SignedInRequest, staff
from portal.roles.models import Carrier


def own_claim(request: SignedInRequest, subject: disputes.Subject, title: str) -> HttpResponse:
    form = _form(request, ClaimForm, subject)

    def keep() -> Dispute:
        reason = form.cleaned_data["reason"]
        return disputes.raise_claim(subject, form.claim(), reason=reason, by=request.user)

    lead = f"{subject}. A dispute changes no figure by itself."
    return _page(request, subject, form, keep, title=title, lead=lead)


@staff
def record_claim(request: SignedInRequest, carrier: Carrier, reference: str) -> HttpResponse:
    subject = Statement.of(carrier).filter(reference=reference).first() or get_object_or_404(
        carrier.verifications, reference=reference
    )
    form = _form(request, ReceivedClaimForm, subject, received_on=subject.tariff.today())

    def keep() -> Dispute:
        said = {name: form.cleaned_data[name] for name in ("received_on", "summary", "due_on")}
        return disputes.record_claim(subject, form.claim(), by=request.user, **said)

    lead = (
        f"For a claim from {carrier} against {subject} that came by email or by post. "
        "It is kept as the carrier's, and says that you entered it."
    )
    return _page(request, subject, form, keep, title="Record the carrier's claim", lead=lead)


def _form(
    request: SignedInRequest, kind: type[ClaimForm], subject: disputes.Subject, **initial: Any
) -> ClaimForm:
    asked = request.GET.get("again")
    for earlier in subject.disputes.all():
        if earlier.reference == asked:
            initial |= initial_from(earlier)
    return kind(subject.carrier.present, user=request.user, initial=initial, **posted(request))


def _page(
    request: SignedInRequest,
    subject: disputes.Subject,
    form: ClaimForm,
    keep: Callable[[], Dispute],
    *,
    title: str,
    lead: str,
) -> HttpResponse:
    made: list[Dispute] = []

    def save() -> str:
        made.append(keep())
        return "The dispute is recorded."

    return form_page(
        request,
        form,
        save,
        title=title,
        action=title,
        lead=f"{lead} {who_will_be_told(subject.carrier.present, request.user)}",
        back=subject.get_absolute_url(),
        then=lambda: made[0].get_absolute_url(),
    )
