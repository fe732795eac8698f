from datetime import date, datetime
from typing import Any

from django import forms
from django.core.exceptions import ObjectDoesNotExist
from django.db.models import QuerySet

from factors.billing.forms import PastMomentField
from factors.tariffs.models import Tariff
from factors.true_ups import choices
from factors.true_ups.models import Month
from factors.true_ups.statements import ShownTotals
from portal import wording
from portal.fields import Paragraphs
from portal.roles.models import Carrier

Choice = tuple[Carrier, Tariff, datetime]
_Shown = tuple[Carrier, Tariff, ShownTotals]


class AdjustmentsForm(forms.Form):
    since = PastMomentField(label="Issued or voided after (optional)", required=False)
    show = forms.ChoiceField(
        label="Statements",
        choices={"": "All", "new": "Not yet downloaded"},
        required=False,
    )


class ChoiceForm(forms.Form):
    """The accounts and months to take. With none of either ticked, all are."""

    account = forms.TypedMultipleChoiceField(
        label="Accounts", coerce=int, required=False, widget=forms.CheckboxSelectMultiple
    )
    month = forms.TypedMultipleChoiceField(
        label="Months",
        coerce=date.fromisoformat,
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )

    def __init__(self, data: Any, months: QuerySet[Month]) -> None:
        super().__init__(data)
        accounts, firsts = {}, {}
        in_order = months.order_by("account__number")
        for pk, number, first, lines in in_order.values_list(
            "account", "account__number", "month", "open_lines"
        ):
            # One that was chosen stays on offer once it is settled, so the choice never widens.
            if lines or str(pk) in self["account"].data:
                accounts[str(pk)] = number
            if lines or str(first) in self["month"].data:
                firsts[str(first)] = wording.month(first)
        fields: Any = self.fields
        fields["account"].choices, fields["month"].choices = accounts, sorted(firsts.items())

    @property
    def has_a_choice(self) -> bool:
        fields: Any = self.fields
        return any(len(field.choices) > 1 for field in fields.values())

    def choice(self) -> choices.Choice:
        data = self.cleaned_data
        return choices.Choice(frozenset(data["account"]) or None, frozenset(data["month"]) or None)


class SettleForm(forms.Form):
    """Issues or waives one carrier's true-ups. Each button's value is the key of what it takes."""

    too_old_reason = Paragraphs(
        label="Reason for taking what is too old",
        help_text="Such as the carrier's consent. The carrier reads it on the statement.",
        required=False,
        rows=2,
        max_length=1000,
    )
    reason = Paragraphs(
        label="Reason for waiving",
        help_text="Staff and auditors see it. The carrier never does.",
        required=False,
        rows=2,
        max_length=1000,
    )

    ACTIONS = ("issue", "issue_all", "waive", "waive_too_old")

    def clean(self) -> None:
        self.action = next((name for name in self.ACTIONS if name in self.data), "")
        try:
            *_, self.seen = _choice(*self.data[self.action].split())
        except (KeyError, TypeError, ValueError, ObjectDoesNotExist):
            raise forms.ValidationError("Press one of the buttons.") from None
        if self.action == "issue_all" and not self.cleaned_data.get("too_old_reason"):
            self.add_error("too_old_reason", "Give the reason for taking what is too old.")


class IssueForm(forms.Form):
    """The statements to issue from the list. Each value of `owing` is an `Owing`'s key."""

    owing = forms.Field(
        widget=forms.MultipleHiddenInput, error_messages={"required": "Choose a carrier first."}
    )

    def clean_owing(self) -> list[_Shown]:
        try:
            return [_choice(*key.split()) for key in self.cleaned_data["owing"]]
        except (TypeError, ValueError, Carrier.DoesNotExist, Tariff.DoesNotExist):
            raise forms.ValidationError("Choose from the list.") from None


def _choice(carrier: Any, tariff: Any, seen_at: str, *sums: str) -> _Shown:
    owners = Carrier.objects.get(pk=int(carrier)), Tariff.objects.get(pk=int(tariff))
    return *owners, ShownTotals(datetime.fromisoformat(seen_at), *map(int, sums))
