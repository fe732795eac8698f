from datetime import date
from typing import Any

from django import forms

from factors.rules.services import services_on
from factors.tariffs import services
from factors.tariffs.models import Service, Tariff
from portal import wording
from portal.fields import DateField
from portal.forms import EditForm, PortalModelForm


class ServiceForm(PortalModelForm):
    class Meta:
        model = Service
        fields = ["name"]


class PlacementsForm(EditForm, forms.Form):
    def __init__(self, tariff: Tariff, **options: Any) -> None:
        super().__init__(**options)
        self.tariff, placements = tariff, services.placements_of(tariff)
        choices = {"": "No service"} | {one.name: one.name for one in tariff.services.not_void()}
        # Named by the element, so that a rate added meanwhile cannot shift the answers.
        self.elements = {f"in-{name.encode().hex()}": name for name in services.elements_of(tariff)}
        for field, element in self.elements.items():
            self.fields[field] = forms.ChoiceField(label=element, choices=choices, required=False)
        self.initial.update(self.stored())
        self.fields["effective_on"] = DateField(
            label="From",
            help_text="Bill lines for earlier days keep the service that they had.",
            initial=max(tariff.today(), *(one.effective_on for one in placements))
            if placements
            else tariff.all_rules()[0].starts_on,
        )

    def stored(self) -> dict[str, str]:
        latest = services_on(services.placements_of(self.tariff), date.max)
        return {
            field: latest.get(wording.folded(name), "") for field, name in self.elements.items()
        }

    def chosen(self) -> dict[str, str]:
        given = {field: name for field, name in self.elements.items() if field in self.data}
        return {element: self.cleaned_data[field] for field, element in given.items()}
