"""Moving an account to another carrier, and merging two carriers."""

from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from audits import merging, moving
from factors.tariffs.models import Account
from factors.tariffs.views.backdating import backdating_asked_on
from portal import wording
from portal.fields import DateField
from portal.forms import PortalModelForm, form_page, posted
from portal.roles.access import SignedInRequest, staff
from portal.roles.models import Carrier


def _other_carriers(carrier: Carrier, label: str) -> forms.Field:
    others = Carrier.objects.exclude(pk=carrier.pk)
    return forms.ModelChoiceField(
        others, label=label, to_field_name="slug", empty_label="Choose one"
    )


class MoveForm(PortalModelForm):
    first_day = DateField(label="Its first day with that carrier")
    keeps_factors = forms.BooleanField(
        label="Its last factors carry on until that carrier files", required=False, initial=True
    )

    class Meta:
        model = Account
        fields = moving.TERMS

    def __init__(self, account: Account, **options: Any) -> None:
        super().__init__(initial={name: getattr(account, name) for name in moving.TERMS}, **options)
        self.fields["buyer"] = _other_carriers(account.carrier, "Move it to")
        self.order_fields(["buyer", "first_day", "keeps_factors"])


class MergeForm(forms.Form):
    is_sure = forms.BooleanField(
        label="They are one carrier. A merge cannot be taken back.",
        error_messages={"required": "Confirm that they are one carrier."},
    )

    def __init__(self, carrier: Carrier, **options: Any) -> None:
        super().__init__(**options)
        self.fields["into"] = _other_carriers(carrier, "Merge it into")
        self.order_fields(["into"])


@staff
def move_account(request: SignedInRequest, carrier: Carrier, pk: int) -> HttpResponse:
    account = get_object_or_404(carrier.accounts, pk=pk)
    form, bought = MoveForm(account, **posted(request)), list[Account]()

    def save() -> str:
        with backdating_asked_on(form):
            bought.append(moving.move(account, by=request.user, **form.cleaned_data))
        day = wording.day(bought[0].service_start)
        return f"Account {account} belongs to {bought[0].carrier} from {day}."

    return form_page(
        request,
        form,
        save,
        title=f"Move {account} to another carrier",
        lead=f"{carrier} keeps the earlier days, with its filings, evidence, letters, requests and "
        "agreements. The other carrier sees none of them. Give the codes that it will use.",
        action="Move the account",
        back=account.get_absolute_url(),
        then=lambda: bought[0].get_absolute_url(),
    )


@staff
def merge_carrier(request: SignedInRequest, carrier: Carrier) -> HttpResponse:
    form = MergeForm(carrier, **posted(request))

    def save() -> str:
        merging.merge(carrier, form.cleaned_data["into"], by=request.user)
        return f"{carrier} and {form.cleaned_data['into']} are now one carrier."

    return form_page(
        request,
        form,
        save,
        title=f"Merge {carrier} into another carrier",
        lead="For a carrier that was entered twice. The other one keeps its name, and gets this "
        "one's accounts, records and people. The people of each then see all the records of both, "
        "and the requests to both count against one yearly limit.",
        action="Merge them",
        back=carrier.get_absolute_url(),
        then=lambda: form.cleaned_data["into"].get_absolute_url(),
    )
