from typing import Any

from django import forms

from factors.tariffs.models import Company, Tariff
from factors.tariffs.selection import Selection
from portal.fields import DateInput
from portal.roles.models import Carrier

BACKWARDS = "The last day is before the first."


class SelectionForm(forms.Form):
    """A company, a state and dates. For a carrier, it offers only those of its own accounts."""

    company = forms.ChoiceField(
        required=False, error_messages={"invalid_choice": "Choose one of the companies listed."}
    )
    state = forms.ChoiceField(
        required=False, error_messages={"invalid_choice": "Choose one of the states listed."}
    )
    since = forms.DateField(label="From", required=False, widget=DateInput())
    until = forms.DateField(label="To", required=False, widget=DateInput())

    def __init__(self, *args: Any, carrier: Carrier | None = None, **options: Any) -> None:
        super().__init__(*args, **options)
        self._tariffs = offered = list(Tariff.objects.select_related("company"))
        if carrier:
            own = set(carrier.accounts.order_by().values_list("tariff", flat=True).distinct())
            offered = [tariff for tariff in self._tariffs if tariff.pk in own]
        self._companies = {one.company.slug: one.company for one in offered if one.company}
        self._offer("company", {slug: one.name for slug, one in self._companies.items()})
        self._offer("state", {one.state: one.get_state_display() for one in offered})

    def _offer(self, name: str, labels: dict[str, str]) -> None:
        # A value in the address keeps its field, so that a wrong one is refused and not ignored.
        if len(labels) < 2 and not self.data.get(name):
            del self.fields[name]
            return
        field: Any = self.fields[name]
        field.choices = [("", "All"), *sorted(labels.items(), key=lambda choice: choice[1])]

    def clean(self) -> dict[str, Any]:
        since, until = self.cleaned_data.get("since"), self.cleaned_data.get("until")
        if since and until and until < since:
            self.add_error("until", BACKWARDS)
        return self.cleaned_data

    @property
    def chosen_company(self) -> Company | None:
        return self._companies.get(self["company"].data) if "company" in self.fields else None

    @property
    def selection(self) -> Selection:
        """The profiles and days chosen. A field that is not valid counts as empty."""
        chosen = self.cleaned_data if self.is_bound else {}
        company = self.chosen_company
        return Selection.among(
            self._tariffs,
            company.pk if company else None,
            chosen.get("state", ""),
            chosen.get("since"),
            chosen.get("until"),
        )
