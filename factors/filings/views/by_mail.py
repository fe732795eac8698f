import secrets
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from factors.evidence.forms import WithEvidence
from factors.filings.models import Channel
from factors.filings.occasion import moment_received
from factors.filings.submitting import Submission, submit
from factors.rules.kinds import kind_of
from factors.rules.slots import Slot
from factors.rules.terms import Direction, Factor
from factors.tariffs.models import Account
from factors.tariffs.views.backdating import backdating_asked_on
from portal.fields import DateField, Paragraphs, PercentField
from portal.forms import errors_shown_on, posted
from portal.roles.access import SignedInRequest, staff
from portal.roles.models import Carrier


class MailedFilingForm(WithEvidence):
    field_order = ["slot", "percent", "received_on", "certifier_name", "certifier_title"]

    slot = forms.ChoiceField(label="Factor")
    percent = PercentField()
    received_on = DateField(
        label="Day received", help_text="The day it reached the Company. The deadline goes by it."
    )
    certifier_name = forms.CharField(label="Signed by", max_length=150, required=False)
    certifier_title = forms.CharField(label="Their job title", max_length=150, required=False)
    explanation = Paragraphs(
        required=False, help_text="Only if the carrier gave a reason for its figure, in its words."
    )
    piu_unchanged = forms.BooleanField(
        label="The carrier's letter says that its PIU was not changed to account for VoIP.",
        required=False,
    )
    key = forms.SlugField(widget=forms.HiddenInput, initial=secrets.token_hex, max_length=64)

    def __init__(self, account: Account, **options: Any) -> None:
        super().__init__(account.carrier, **options)
        revisions = account.tariff.all_rules()
        slots = [Slot(Factor.PVU, d, r) for r in reversed(revisions) for d in r.directions_filed]
        services = ["", *(service.name for service in account.tariff.services.not_void())]
        slots += [
            Slot(factor, direction, rules, service)
            for rules in reversed(revisions)
            for factor in rules.plain_factors
            for service in (services if kind_of(factor).has_services else [""])
            for direction in Direction
        ]
        choices: dict[str, str] = {}
        for slot in slots:
            choices.setdefault(f"{slot.factor} {slot.direction} {slot.service}".strip(), slot.label)
        self.fields["slot"].choices = choices  # type: ignore[attr-defined]
        uploads = self.fields["uploads"]
        uploads.label = "Scan of the filing, and its evidence"
        uploads.required = not self["evidence"].value()


@staff
def record_filing(request: SignedInRequest, carrier: Carrier, pk: int) -> HttpResponse:
    account = get_object_or_404(carrier.accounts, pk=pk)
    form = MailedFilingForm(account, user=request.user, **posted(request))
    if form.is_valid():
        data = form.cleaned_data
        factor, direction, *service = data["slot"].split(maxsplit=2)
        copied = ("percent", "certifier_name", "certifier_title", "explanation", "piu_unchanged")
        with errors_shown_on(form):
            submission = Submission(
                account=account,
                factor=factor,
                direction=direction,
                service="".join(service),
                evidence=data["evidence"],
                key=f"mail:{account.pk}:{data['key']}",
                channel=Channel.STAFF,
                received_at=moment_received(data["received_on"], account.tariff),
                **{name: data[name] for name in copied},
            )
            with backdating_asked_on(form):
                filing = submit(submission, by=request.user)
            messages.success(request, "The filing is recorded, with a letter.")
            return redirect(filing)
    context = {
        "form": form,
        "title": f"Record a mailed filing for {account}",
        "brings_a_letter": True,
        "action": "Record the filing",
        "back": account.get_absolute_url(),
    }
    return render(request, "form_page.html", context)
