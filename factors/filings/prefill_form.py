from collections.abc import Iterable
from typing import Any

from django import forms

from factors.evidence.forms import DataDateField, files_field
from factors.evidence.models import Evidence, Kind, State
from factors.rules.states import STATES
from portal.fields import CountField
from portal.roles.models import Carrier

WAYS = {
    "form477": "The FCC Form 477 or BDC file",
    "counts": "Form 477 or BDC counts, typed in",
    "repeat": "Last quarter's filings",
    "reuse": "A file you gave before",
    "sheet": "A sheet of factors",
    "document": "Documents for all accounts",
}


class PrefillForm(forms.Form):
    """The ways of filling in the grid. The page shows one at a time, and only that one is used."""

    way = forms.ChoiceField(
        label="Fill in from",
        choices=WAYS,
        widget=forms.RadioSelect,
        required=False,
        initial="form477",
    )
    with_late = forms.BooleanField(label="Also fill in those that are late", required=False)
    form477 = files_field(Kind.FORM_477)
    as_of = DataDateField()
    reuse = forms.ModelChoiceField(
        Evidence.objects.none(),
        label="Your file",
        required=False,
        empty_label="Choose a file",
    )
    sheet = forms.FileField(label="The sheet", required=False)
    document = files_field(Kind.DOCUMENT)

    def __init__(self, carrier: Carrier, states: Iterable[str] = (), **options: Any) -> None:
        super().__init__(**options)
        offered = (
            carrier.evidence.reusable().filter(state=State.READY).exclude(kind=Kind.NUMBER_LIST)
        )
        self.fields["reuse"].queryset = offered  # type: ignore[attr-defined]
        self.states = sorted(set(states), key=lambda code: STATES[code].name)
        for code in self.states:
            for name, what in (("voip", "VoIP subscriptions"), ("switched", "Switched lines")):
                label = f"{what} in {STATES[code].name}"
                self.fields[f"{name}-{code}"] = CountField(label=label, required=False)

    def count_fields(self) -> list[tuple[forms.BoundField, forms.BoundField]]:
        return [(self[f"voip-{code}"], self[f"switched-{code}"]) for code in self.states]

    def counts(self) -> dict[str, list[int]]:
        """VoIP and switched, for each state that has them."""
        typed = {
            code: [self.cleaned_data.get(f"{name}-{code}") for name in ("voip", "switched")]
            for code in self.states
        }
        return {code: both for code, both in typed.items() if None not in both}  # type: ignore[misc]

    def uses(self, way: str) -> bool:
        return self.cleaned_data.get("way", "") in ("", way)

    def clean(self) -> None:
        for pair in self.count_fields():
            names = [field.name for field in pair]
            if not self.uses("counts"):
                for name in names:
                    self.errors.pop(name, None)  # It is out of sight, and not used.
            elif not self.errors.keys() & names:
                empty = [name for name in names if self.cleaned_data[name] is None]
                if len(empty) == 1:
                    self.add_error(empty[0], "Enter a figure, even if it is 0.")
                elif not empty and not any(self.cleaned_data[name] for name in names):
                    self.add_error(names[1], "The two counts cannot both be zero.")
