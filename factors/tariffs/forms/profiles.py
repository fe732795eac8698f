from typing import Any

from django import forms
from django.utils.text import capfirst

from factors.rules.states import STATES
from factors.tariffs import profile_file, profiles, templates
from factors.tariffs.forms.companies import ask_for_company
from factors.tariffs.models import Revision, Tariff
from factors.tariffs.models.tariff import SETTINGS, UNSETTABLE
from factors.tariffs.plain_english import EXAMPLE_COMPANY, EXAMPLE_CUSTOMER
from portal import wording
from portal.errors import Refusal
from portal.fields import PercentField
from portal.forms import ModelEditForm
from portal.records import documents

BLANK = "blank"
STATE_CHOICES = {"": "Choose a state"} | {code: state.name for code, state in STATES.items()}


def _settings(first: str, last: str) -> list[str]:
    return SETTINGS[SETTINGS.index(first) : SETTINGS.index(last) + 1]


SECTIONS = {
    "Dates": ["starts_on", "filings_from", "note"],
    "What is filed": _settings("customer_label", "lec_condition"),
    "Arithmetic": _settings("call_detail_offered", "voip_rate"),
    "Calendar": _settings("due_days", "retroactive_to"),
    "Evidence and verification": _settings("warning_points", "retention_months"),
    "The PIU": _settings("piu_quarterly", "default_piu"),
}


class NewTariffForm(forms.Form):
    field_order = ["template", "state", "issuer", "citation", "slug"]
    template = forms.ChoiceField(
        label="Start from",
        widget=forms.RadioSelect,
        error_messages={"required": "Choose what to start from."},
    )
    state = forms.ChoiceField(choices=STATE_CHOICES)
    slug = Tariff._meta.get_field("slug").formfield(
        required=False,
        help_text="Names the profile in files and exports. Leave it empty for the state's name.",
    )
    issuer = Tariff._meta.get_field("issuer").formfield(
        label="Company name",
        help_text="The legal name that heads each letter. Another name than that of your other "
        "profiles makes a second operating company.",
    )
    citation = Tariff._meta.get_field("citation").formfield(label="Tariff citation")

    def __init__(self, **options: Any) -> None:
        super().__init__(initial={"issuer": profiles.usual_issuer()}, **options)
        choices = {name: templates.load(name).about for name in templates.names()}
        choices[BLANK] = "Blank: the usual settings, for you to go through."
        self.fields["template"].choices = choices  # type: ignore[attr-defined]
        ask_for_company(self)

    def clean_slug(self) -> str:
        data = self.cleaned_data
        state, issuer = STATES.get(data.get("state", "")), data.get("company") or data.get("issuer")
        return data["slug"] or (profiles.usual_slug(state.name, str(issuer)) if state else "")


class ImportTariffForm(forms.Form):
    file = forms.FileField(
        label="Profile file", help_text="A JSON file exported from a PVU Portal."
    )
    slug = forms.SlugField(label="Short name", required=False, help_text="Default: the file's.")
    state = forms.ChoiceField(choices=STATE_CHOICES | {"": "As in the file"}, required=False)

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        ask_for_company(self, empty_label="The one that the file names")

    def clean_file(self) -> profile_file.Profile:
        documents.check_size(self.cleaned_data["file"])
        try:
            return profile_file.parse(self.cleaned_data["file"].read())
        except Refusal as refusal:
            raise forms.ValidationError(str(refusal)) from refusal


class TariffForm(ModelEditForm):
    class Meta:
        model = Tariff
        fields = [
            *("slug", "state", "time_zone", "citation", "issuer", "company", "address", "contact"),
            *("signatory_name", "signatory_title", "ends_on"),
        ]
        labels = {"issuer": "Company name", "citation": "Tariff citation"}

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        ask_for_company(self)
        # Zones that go by one name are offered once, and the profile's own is among them.
        keys = [*(state.zone for state in reversed(STATES.values())), self.instance.time_zone]
        zones = {wording.zone_name(key): key for key in keys}
        self.fields["time_zone"].widget = forms.Select(
            choices=[(zones[n], n) for n in sorted(zones)]
        )
        if self.instance.accounts.exists():  # Files and filings rely on these two.
            self.fields["slug"].disabled = self.fields["state"].disabled = True


class RevisionForm(ModelEditForm):
    assumed = forms.MultipleChoiceField(
        label="Settings that the tariff does not give",
        widget=forms.CheckboxSelectMultiple,
        required=False,
    )

    class Meta:
        model = Revision
        fields = [*SETTINGS, "note", "assumed"]

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        labels = {name: self.fields[name].label for name in SETTINGS}
        unsettable = {name: capfirst(text) for name, text in UNSETTABLE.items()}
        self.fields["assumed"].choices = labels | unsettable  # type: ignore[attr-defined]
        for name in self["assumed"].value() or []:
            if name in labels:
                self.fields[name].label = f"{labels[name]} (assumed)"

    def sections(self) -> list[tuple[str, list[forms.BoundField]]]:
        return [(title, [self[name] for name in names]) for title, names in SECTIONS.items()]


class ExampleForm(forms.Form):
    customer = PercentField(label="Carrier's factor", initial=EXAMPLE_CUSTOMER)
    company = PercentField(label="Company's factor", initial=EXAMPLE_COMPANY)
