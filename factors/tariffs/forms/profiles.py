from typing import Any

from django import forms

from factors.rules.revision import DECLARED, settings_of
from factors.rules.setting import Topic
from factors.rules.states import STATES
from factors.tariffs import profile_file, profiles, templates
from factors.tariffs.forms.companies import ask_for_company
from factors.tariffs.models import Revision, Tariff
from factors.tariffs.models.tariff import SETTINGS
from factors.tariffs.plain_english import EXAMPLE_COMPANY, EXAMPLE_CUSTOMER
from portal import wording
from portal.errors import Refusal
from portal.fields import PercentField
from portal.forms import ModelEditForm
from portal.records import documents

BLANK = "blank"
STATE_CHOICES = {"": "Choose a state"} | {code: state.name for code, state in STATES.items()}


SECTIONS = {topic.value: [setting.name for setting in settings_of(topic)] for topic in Topic}
SECTIONS[Topic.DATES].append("note")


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
        choices[BLANK] = "My own tariff: answer plain questions about it, with an example."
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
        labels = {one.mark: self.fields[name].label for name, one in DECLARED.items()}
        self.fields["assumed"].choices = labels  # type: ignore[attr-defined]
        marks = self["assumed"].value() or []
        for name, setting in DECLARED.items():
            if setting.mark in marks:
                self.fields[name].label = f"{labels[setting.mark]} (assumed)"

    def sections(self) -> list[tuple[str, list[forms.BoundField]]]:
        return [(title, [self[name] for name in names]) for title, names in SECTIONS.items()]


class ExampleForm(forms.Form):
    customer = PercentField(label="Carrier's factor", initial=EXAMPLE_CUSTOMER)
    company = PercentField(label="Company's factor", initial=EXAMPLE_COMPANY)
