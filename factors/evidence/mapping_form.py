from dataclasses import replace
from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from factors.evidence import library
from factors.evidence.calls import layouts
from factors.evidence.calls.layouts import Layout, Shape
from factors.evidence.models import Evidence, Kind
from portal.roles.models import User
from portal.tables.uploads import date_order_field

MOST_WORDS = 40
QUESTIONS = {
    "start": "When the call started",
    "calling": "Calling number",
    "called": "Called number",
    "seconds": "Billed seconds",
    "answered": "Whether it was answered",
    "jurisdiction": "Jurisdiction",
    "direction": "Direction",
    "ip": "Whether your end was IP",
}
WITHOUT = {
    "answered": "None: every call counts",
    "jurisdiction": "None: go by area codes",
    "direction": "None: all calls go one way",
    "ip": "None: use a number list",
}
MEANINGS = {
    layouts.ORIGINATING: "From the Company's customers to us (originating)",
    layouts.TERMINATING: "From us to the Company's customers (terminating)",
}
SIDED_WORDS = {*layouts.INBOUND, *layouts.OUTBOUND}


class MappingForm(forms.Form):
    """Which questions it asks depends on the columns chosen so far."""

    view = forms.ChoiceField(
        label="Whose view is “inbound” in this file?",
        widget=forms.RadioSelect,
        choices={
            "carrier": "Ours. An inbound call comes to us from the Company's customer, "
            "which the tariff calls originating.",
            "company": "The Company's. An inbound call goes from us to its customer, "
            "which the tariff calls terminating.",
        },
        error_messages={"required": "Say whose view “inbound” is."},
    )
    all_calls = forms.ChoiceField(
        label="Which way do all these calls go?",
        widget=forms.RadioSelect,
        choices=MEANINGS,
        error_messages={"required": "Say which way the calls go."},
    )
    number_list = forms.ModelChoiceField(
        Evidence.objects.none(),
        label="Your list of VoIP numbers",
        required=False,
        empty_label="None yet",
    )
    new_list = forms.FileField(
        label="Or upload a list", required=False, help_text="One number a row, in CSV or xlsx."
    )
    date_order = date_order_field()

    def __init__(self, evidence: Evidence, shape: Shape, user: User, **options: Any) -> None:
        self.evidence, self.shape, self.user = evidence, shape, user
        self.known = Layout(**evidence.layout) if evidence.layout else layouts.suggest(shape)
        super().__init__(**options)
        self.initial = {**self.known.places, "all_calls": self.known.all_calls, **self.initial}
        columns = {str(place): self.column_name(place) for place in range(shape.width)}
        for name, label in QUESTIONS.items():
            choices = {"": WITHOUT.get(name, "Choose a column")} | columns
            self.fields[name] = forms.ChoiceField(
                label=label, choices=choices, required=name not in WITHOUT
            )
        self.words = self._ask_about_directions()
        lists = evidence.carrier.evidence.reusable().filter(kind=Kind.NUMBER_LIST)
        self.fields["number_list"].queryset = lists  # type: ignore[attr-defined]
        self.initial.setdefault("number_list", evidence.number_list or lists.first())
        if self.place("ip") is not None:
            del self.fields["number_list"], self.fields["new_list"]

    def column_name(self, place: int) -> str:
        if self.shape.heading:
            return f"{place + 1}: {self.shape.heading[1][place][:30]}"
        first = self.shape.calls[0][1]
        return f"{place + 1}: {first[place][:30] if place < len(first) else ''}"

    def place(self, name: str) -> int | None:
        chosen = str(self[name].value())
        return int(chosen) if chosen.isdecimal() and int(chosen) < self.shape.width else None

    def _ask_about_directions(self) -> dict[str, str]:
        """Adds a question for each word in the direction column. Returns the words by field."""
        place, words = self.place("direction"), []
        if place is not None:
            del self.fields["all_calls"]
            words = self.shape.words_in(place)
            if place == self.known.places.get("direction"):  # Words met deeper in the file.
                words += [
                    *self.evidence.summary.get("unknown_directions", []),
                    *self.known.directions,
                ]
        if not SIDED_WORDS & set(words):
            del self.fields["view"]
        elif inbound := self.known.directions.get("inbound"):
            self.initial.setdefault(
                "view", "carrier" if inbound == layouts.ORIGINATING else "company"
            )
        unexplained = [
            w for w in dict.fromkeys(words) if w not in {*SIDED_WORDS, *layouts.PLAIN_DIRECTIONS}
        ]
        by_field = {
            f"word_{place}_{index}": word for index, word in enumerate(unexplained[:MOST_WORDS])
        }
        for name, word in by_field.items():
            self.initial.setdefault(name, self.known.directions.get(word))
            self.fields[name] = forms.ChoiceField(
                label=f"Calls marked “{word}” go" if word else "Calls with no direction go",
                widget=forms.RadioSelect,
                choices=MEANINGS
                | {layouts.OTHER_CARRIER: "Not by way of the Company. Leave them out"},
                error_messages={"required": f"Say what “{word}” means."},
            )
        return by_field

    def column_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in QUESTIONS]

    def other_fields(self) -> list[forms.BoundField]:
        names = ("view", "all_calls", *self.words, "number_list", "new_list", "date_order")
        return [self[name] for name in names if name in self.fields]

    def preview(self) -> list[list[str]]:
        places = [self.place(name) for name in QUESTIONS]
        return [
            [row[place] if place is not None and place < len(row) else "" for place in places]
            for _, row in self.shape.calls[:5]
        ]

    def clean(self) -> None:
        data = self.cleaned_data
        if upload := data.get("new_list"):
            try:
                kept = library.add_file(
                    self.evidence.carrier, Kind.NUMBER_LIST, upload, by=self.user
                )
            except ValidationError as error:
                raise ValidationError({"new_list": error.messages}) from error
            self.data = self.data.copy()  # type: ignore[attr-defined]
            self.data["number_list"] = kept.pk  # type: ignore[index]
            data["number_list"] = kept
        if "number_list" in self.fields and not data.get("number_list"):
            self.add_error("new_list", "Upload your VoIP numbers, or choose a column that says IP.")

    def layout(self) -> Layout:
        data = self.cleaned_data
        layout = Layout(
            places={name: int(data[name]) for name in QUESTIONS if data[name]},
            all_calls=data.get("all_calls", ""),
            date_order=data["date_order"],
            recognised_as=self.known.recognised_as,
        )
        explained = {word: data[name] for name, word in self.words.items()}
        layout = replace(layout, directions=layout.directions | explained)
        return layout.seen_from(data["view"]) if "view" in data else layout
