from contextlib import suppress
from datetime import date, datetime
from typing import Any

from django import forms

from factors.billing import bills, export
from factors.billing.models import SavedLayout
from factors.rules.rating import Quantities
from factors.rules.terms import CALL_DIRECTIONS
from factors.tariffs.models import Account, Company, Tariff
from factors.tariffs.models.account import AccountQuerySet
from portal import clock
from portal.fields import DateField, MomentField, PercentField, QuantityField
from portal.forms import ModelEditForm
from portal.records import knowledge

_OF_COMPANY = "company:"


class PastMomentField(MomentField):
    def validate(self, value: datetime | None) -> None:
        super().validate(value)
        if value and value > clock.now() + knowledge.SOON:
            raise forms.ValidationError("That moment has not come yet.")


class _ProfilesField(forms.ChoiceField):
    """A choice of one profile or, where there are several companies, of all of one company's.

    Its value is the `Tariff` or the `Company`.
    """

    def __init__(self) -> None:
        super().__init__(choices=self._choices, required=False)

    @staticmethod
    def _choices() -> list[tuple[str, str]]:
        companies = Company.objects.all()
        whole = [(f"{_OF_COMPANY}{one.slug}", f"All profiles of {one}") for one in companies]
        each = [(tariff.slug, str(tariff)) for tariff in Tariff.objects.all()]
        return [("", "All profiles"), *(whole if len(whole) > 1 else []), *each]

    def prepare_value(self, value: Any) -> Any:
        if isinstance(value, Company):
            return f"{_OF_COMPANY}{value.slug}"
        return value.slug if isinstance(value, Tariff) else value

    def clean(self, value: Any) -> Tariff | Company | None:
        slug = super().clean(value)
        if slug.startswith(_OF_COMPANY):
            return Company.objects.filter(slug=slug.removeprefix(_OF_COMPANY)).first()
        return Tariff.objects.filter(slug=slug).first() if slug else None


class CorrectionsForm(forms.Form):
    known_since = PastMomentField(label="Since what was known at (optional)", required=False)
    tariff = _ProfilesField()


class ListedForm(forms.Form):
    """Which of the waiting corrections a page had when it was opened."""

    listed_at = MomentField()
    tariff = _ProfilesField()


class ExportForm(forms.Form):
    on = DateField(label="In force on")
    tariff = _ProfilesField()

    def accounts(self) -> AccountQuerySet:
        return export.accounts_to_export(None, self.cleaned_data["tariff"])


class FactorsForm(ExportForm):
    field_order = ["for_bill", "on"]
    for_bill = forms.ChoiceField(
        label="Figures",
        choices={"yes": "For the first bill on or after", "no": "In force on"},
        required=False,
    )
    as_known = PastMomentField(label="As known at (optional)", required=False)
    layout = forms.ModelChoiceField(
        SavedLayout.objects.all(), required=False, empty_label="The usual columns"
    )

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        if not SavedLayout.objects.exists():
            del self.fields["layout"]
        if bills.are_in_use():
            self.fields["on"].label = "Date"
        else:
            del self.fields["for_bill"]

    def clean_for_bill(self) -> bool:
        return bool(self.cleaned_data["for_bill"] != "no")


class LayoutForm(ModelEditForm):
    class Meta:
        model = SavedLayout
        fields = ["name", "per", "columns"]

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.fields["columns"].widget.attrs |= {"rows": 10, "spellcheck": "false"}


class ChangesForm(ExportForm):
    field_order = ["since", "on", "tariff"]
    since = DateField(label="From")
    on = DateField(label="To")

    def clean(self) -> None:
        if not self.errors and self.cleaned_data["since"] > self.cleaned_data["on"]:
            self.add_error("on", "This must not be before the first date.")


class DayForm(forms.Form):
    on = DateField(label="Date")


class AppliedForm(DayForm):
    as_known = PastMomentField(label="As known at (optional)", required=False)


class LookupForm(DayForm):
    field_order = ["account", "on"]
    account = forms.CharField(label="Billing account number")

    def clean_account(self) -> Account:
        number, on = self.cleaned_data["account"], date.max
        with suppress(forms.ValidationError):  # That is for its own field to say.
            on = self.fields["on"].clean(self["on"].data)
        if account := Account.objects.holding(number, on):
            return account
        raise forms.ValidationError(f"There is no account “{number}”.")


class WhatIfForm(forms.Form):
    percent = PercentField()
    date = DateField(label="First day of the usage period")
    direction = forms.ChoiceField(choices=[(d.value, d.label) for d in CALL_DIRECTIONS])
    element = forms.ChoiceField(label="Rate element")
    intrastate = QuantityField(label="Intrastate quantity", required=False)
    interstate = QuantityField(label="Interstate quantity", required=False)
    unknown = QuantityField(label="Quantity of unknown jurisdiction", required=False)
    company_ip = QuantityField(label="Minutes of the Company's IP end users", required=False)

    def __init__(self, tariff: Tariff, **options: Any) -> None:
        super().__init__(**options)
        label = tariff.revision_on(tariff.today()).customer_label
        self.fields["percent"].label = f"Trial {label}, in percent"
        self.elements = sorted(set(tariff.rates.not_void().values_list("element", flat=True)))
        self.fields["element"].choices = {name: name for name in self.elements}  # type: ignore[attr-defined]

    def quantities(self) -> Quantities:
        given = {name: self.cleaned_data[name] for name in Quantities._fields}
        return Quantities(**{name: value for name, value in given.items() if value})
