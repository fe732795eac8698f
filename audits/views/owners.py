"""Moving an account to another carrier or profile, and merging two carriers."""

from datetime import date
from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from audits import merging, moving
from factors.rules.calendar import ONE_DAY
from factors.tariffs.models import Account, Tariff
from factors.tariffs.views.backdating import backdating_asked_on
from portal import wording
from portal.fields import DateField
from portal.forms import EditForm, PortalModelForm, form_page, posted
from portal.roles.access import SignedInRequest, staff
from portal.roles.models import Carrier


def _other_carriers(carrier: Carrier, label: str) -> "forms.ModelChoiceField[Carrier]":
    others = Carrier.objects.exclude(pk=carrier.pk)
    return forms.ModelChoiceField(
        others, label=label, to_field_name="slug", empty_label="Choose one"
    )


class MoveForm(EditForm, PortalModelForm):
    first_day = DateField(label="Its first day there")
    keeps_factors = forms.BooleanField(
        label="Its last factors carry on until the next filing", required=False, initial=True
    )

    class Meta:
        model = Account
        fields = moving.TERMS

    def __init__(self, account: Account, **options: Any) -> None:
        super().__init__(initial=forms.model_to_dict(account, moving.TERMS), **options)
        self.account = account
        self.fields["buyer"] = buyer = _other_carriers(account.carrier, "Move it to")
        if profiles := Tariff.objects.exclude(pk=account.tariff_id):
            buyer.required, buyer.empty_label = False, f"It stays with {account.carrier}"
            self.fields["tariff"] = forms.ModelChoiceField(
                profiles,
                label="Tariff profile",
                required=False,
                to_field_name="slug",
                empty_label=f"It stays under {account.tariff}",
                help_text="If the other measures other traffic, do not carry the factors on.",
            )
        self.order_fields(["buyer", "tariff", "first_day", "keeps_factors"])

    def clean_buyer(self) -> Carrier:
        return self.cleaned_data["buyer"] or self.account.carrier

    def stored(self) -> dict[str, Any]:
        return forms.model_to_dict(Account.ever.get(pk=self.account.pk), moving.TERMS)


class _MoveDayForm(EditForm, forms.Form):
    new_first_day = DateField(label="The day on which the move takes effect")

    def __init__(self, account: Account, **options: Any) -> None:
        super().__init__(initial=_day_of_the_move(account), **options)
        self.account = account

    def stored(self) -> dict[str, date | None]:
        return _day_of_the_move(Account.ever.get(pk=self.account.pk))


def _day_of_the_move(sold: Account) -> dict[str, date | None]:
    return {"new_first_day": sold.service_end and sold.service_end + ONE_DAY}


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
    # A move that is sent twice, or from an older tab, is refused as one. It changes no day.
    if account.is_moved and "first_day" not in request.POST:
        return _mend_day(request, account)
    form, bought = MoveForm(account, **posted(request)), list[Account]()

    def save() -> str:
        with backdating_asked_on(form):
            goes_on = moving.move(
                account, by=request.user, precondition=form.refuse_if_stale, **form.cleaned_data
            )
        bought.append(goes_on)
        day = wording.day(goes_on.service_start)
        if goes_on.carrier == carrier:
            return f"Account {account} is under {goes_on.tariff} from {day}."
        return f"Account {account} belongs to {goes_on.carrier} from {day}."

    where = "another carrier or profile" if "tariff" in form.fields else "another carrier"
    return form_page(
        request,
        form,
        save,
        title=f"Move {account} to {where}",
        lead=f"{carrier} keeps the earlier days, with its filings, evidence, letters, requests and "
        "agreements. Another carrier sees none of them. Give the codes that it will use.",
        action="Move the account",
        back=account.get_absolute_url(),
        then=lambda: bought[0].get_absolute_url(),
    )


def _mend_day(request: SignedInRequest, account: Account) -> HttpResponse:
    form = _MoveDayForm(account, **posted(request))

    def save() -> str:
        day = form.cleaned_data["new_first_day"]
        with backdating_asked_on(form):
            moving.mend_day(account, day, by=request.user, precondition=form.refuse_if_stale)
        return f"The move of account {account} takes effect on {wording.day(day)}."

    return form_page(
        request,
        form,
        save,
        title=f"Change the day of the move of {account}",
        lead="This account ends the day before, and the one that took it over begins on that day. "
        f"A reason that you give goes only to {account.carrier}.",
        action="Change the day",
        back=account.get_absolute_url(),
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
