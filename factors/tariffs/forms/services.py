from datetime import date
from typing import Any

from django import forms

from factors.rules.services import services_on
from factors.tariffs import services
from factors.tariffs.models import Service, Tariff
from portal import wording
from portal.fields import DateField
from portal.forms import PortalModelForm


class ServiceForm(PortalModelForm):
    class Meta:
        model = Service
        fields = ["name"]


class PlacementsForm(forms.Form):
    def __init__(self, tariff: Tariff, **options: Any) -> None:
        super().__init__(**options)
        placements = services.placements_of(tariff)
        latest = services_on(placements, date.max)
        choices = {"": "No service"} | {one.name: one.name for one in tariff.services.not_void()}
        # Named by the element, so that a rate added meanwhile cannot shift the answers.
        self.elements = {f"in-{name.encode().hex()}": name for name in services.elements_of(tariff)}
        for field, element in self.elements.items():
            self.fields[field] = forms.ChoiceField(
                label=element,
                choices=choices,
                required=False,
                initial=latest.get(wording.folded(element)),
            )
        self.fields["effective_on"] = DateField(
            label="From",
            help_text="Bill lines for earlier days keep the service that they had.",
            initial=max(tariff.today(), *(one.effective_on for one in placements))
            if placements
            else tariff.all_rules()[0].starts_on,
        )

    def chosen(self) -> dict[str, str]:
        given = {field: name for field, name in self.elements.items() if field in self.data}
        return {element: self.cleaned_data[field] for field, element in given.items()}
