from collections.abc import Callable, Sequence
from typing import Any

from django import forms
from django.utils.text import capfirst

from factors.carrier_letters._grid import Grid
from factors.evidence.forms import files_field
from factors.evidence.models import Kind
from factors.rules.slots import factor_label
from factors.rules.terms import Direction
from factors.tariffs.models import Account
from portal.fields import DateField

EVERY_ACCOUNT = "all"
_WIDEST_FIRST = ("state", "company", "account")


class FilesForm(forms.Form):
    uploads = files_field(Kind.DOCUMENT, "The carrier's letter")
    uploads.help_text = "A sheet, a PDF, or a saved email (.eml) with its attachments."

    def clean_uploads(self) -> Any:
        if not self.cleaned_data["uploads"]:
            raise forms.ValidationError("Choose the letter's file.")
        return self.cleaned_data["uploads"]


class LetterForm(forms.Form):
    received_on = DateField(
        label="Day received", help_text="The day it reached the Company. The deadline goes by it."
    )
    signed_by = forms.CharField(max_length=150, required=False, help_text="If the letter says.")
    title = forms.CharField(label="Their job title", max_length=150, required=False)


class FillForm(forms.Form):
    """One figure for a state, a company or every account."""

    slot = forms.ChoiceField(label="Factor")
    figure = forms.CharField(
        label="Figure (%)",
        max_length=20,
        required=False,
        widget=forms.TextInput({"inputmode": "decimal", "autocomplete": "off"}),
    )
    where = forms.ChoiceField(label="For")

    def __init__(self, grid: Grid, **options: Any) -> None:
        super().__init__(prefix="fill", use_required_attribute=False, **options)
        fields: Any = self.fields
        fields["slot"].choices, fields["where"].choices = _slots(grid), _places(grid.accounts)

    def is_meant(self) -> Callable[[Account], bool]:
        return lambda account: self.cleaned_data["where"] in _places_of(account)


def _slots(grid: Grid) -> dict[str, str]:
    """The choices of what to fill, by factor and key.

    A factor is offered for both directions even if each profile takes only one.
    """
    choices = {}
    for slot in grid.slots:
        for one in (slot._replace(direction=Direction.BOTH), slot):
            label = factor_label(one.kind.label, one.direction, one.service)
            choices[f"{one.factor} {one.key}"] = capfirst(label)
    return choices


def _places(accounts: Sequence[Account]) -> dict[str, str]:
    """The choices of which accounts to fill.

    A state or a company is offered only if it does not cover every account.
    """
    each = [_places_of(account) for account in accounts]
    named = {key: label for places in each for key, label in places.items()}
    narrower = {key for key in named if not all(key in places for places in each)}
    in_order = sorted(narrower, key=lambda key: (_WIDEST_FIRST.index(key.split()[0]), named[key]))
    return {EVERY_ACCOUNT: "Every account"} | {key: named[key] for key in in_order}


def _places_of(account: Account) -> dict[str, str]:
    tariff = account.tariff
    return {
        EVERY_ACCOUNT: "Every account",
        f"state {tariff.state}": tariff.get_state_display(),
        f"company {tariff.company_id}": tariff.issuer,
        f"account {account.pk}": f"Account {account}",
    }
