"""The page that matches a file of calls: its columns, and what they cannot tell."""

from dataclasses import replace
from itertools import compress
from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from factors.evidence import library, mapping
from factors.evidence.calls import assumptions, layouts
from factors.evidence.calls.layouts import Layout, Shape
from factors.evidence.models import Evidence, Kind
from portal.roles.models import User
from portal.tables.columns_form import ColumnsForm, Question
from portal.tables.uploads import date_order_field

MOST_WORDS = 40
QUESTIONS = {
    "start": "When the call started",
    "calling": "Calling number",
    "called": "Called number",
    "seconds": "Billed duration",
    "answered": "Whether it was answered",
    "jurisdiction": "Jurisdiction",
    "direction": "Direction",
    "ip": "Whether your end was IP",
    "answer": "When it was answered",
    "end": "When it ended",
}
WITHOUT = {
    "seconds": "None: go by when it ended",
    "answered": "None: every call counts",
    "jurisdiction": "None: go by area codes",
    "direction": "None: all calls go one way",
    "ip": "None: use a number list",
    "answer": "None",
    "end": "None: go by the duration",
}
MEANINGS = {
    layouts.ORIGINATING: "From the Company's customers to us (originating)",
    layouts.TERMINATING: "From us to the Company's customers (terminating)",
}
COMPANYS_MEANINGS = {
    layouts.ORIGINATING: "From our customers to a carrier (originating)",
    layouts.TERMINATING: "From a carrier to our customers (terminating)",
}
COMPANYS_VIEWS = {
    "company": "Ours. An inbound call comes from a carrier to our customer (terminating).",
    "carrier": "The carrier's. An inbound call goes from our customer to it (originating).",
}
SIDED_WORDS = {*layouts.INBOUND, *layouts.OUTBOUND}
SWITCHES_WORD = "Many switches use this word from their own side, which is the tariff's opposite."
# Most files need none of these, so the page folds them away.
SELDOM_NEEDED = ("only_column", "only_values", "date_order", "keep_duplicates")


class MappingForm(ColumnsForm):
    """Matches a file of calls. Which questions it asks depends on the columns chosen so far."""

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
    without_ip = forms.BooleanField(
        label="We have no such list. Use this file only for the PIU.", required=False
    )
    date_order = date_order_field()
    keep_duplicates = forms.BooleanField(
        label="Count rows that are the same in every cell as separate calls", required=False
    )

    def __init__(self, evidence: Evidence, shape: Shape, user: User, **options: Any) -> None:
        self.evidence, self.shape, self.user = evidence, shape, user
        self.saved = None if evidence.layout else mapping.remembered(evidence, shape)
        self.offers = [one["offer"] for one in evidence.summary.get("doubted", []) if one["offer"]]
        self.known = self._known()
        questions = {
            name: Question(text, WITHOUT.get(name, "")) for name, text in QUESTIONS.items()
        }
        super().__init__(shape.sample, questions, **options)
        known = self.known
        self.initial = {
            **known.places,
            **{name: getattr(known, name) for name in (*mapping.OF_ONE_FILE, *SELDOM_NEEDED[2:])},
            "only_column": next(iter(known.wanted), None),
            "only_values": ", ".join(value for _, value in known.only),
            **self.initial,
        }
        self.meanings = MEANINGS
        if evidence.carrier is None:
            fields: Any = self.fields
            self.meanings = fields["all_calls"].choices = COMPANYS_MEANINGS
            fields["view"].choices = COMPANYS_VIEWS
        self.words = self._ask_about_directions()
        self._ask_about_numbers()
        self._ask_about_spellings()
        self._offer_other_files()

    def _known(self) -> Layout:
        if self.evidence.layout:
            return self._with_offers(Layout(**self.evidence.layout))
        if self.saved:  # Inbound and outbound files often differ in nothing else.
            return replace(self.saved, all_calls="")
        suggested, sample = layouts.suggest(self.shape), self.shape.sample
        place = assumptions.record_type_column(sample)
        if place is not None and not suggested.only:
            return replace(suggested, only=[(place, "STOP")])
        return suggested

    def _with_offers(self, layout: Layout) -> Layout:
        """What would settle the doubts of the last reading, for the person to confirm."""
        for offer in self.offers:
            places, only = layout.places | offer.get("places", {}), offer.get("only", [])
            layout = replace(layout, places=places, only=layout.only or only)
        return layout

    def column_name(self, place: int) -> str:
        return self.sample.name_of(place)

    def _wanted(self) -> Shape:
        wants = Layout({}, only=self.only()).wants
        return self.shape._replace(calls=[line for line in self.shape.calls if wants(line[1])])

    def _ask_about_directions(self) -> dict[str, str]:
        """Adds a question for each word in the direction column. Returns the words by field."""
        place, words, known = self.place("direction"), [], self.known
        is_explained = bool(self.evidence.layout or self.saved or known.recognised_as)
        if place is not None:
            del self.fields["all_calls"]
            words = self._wanted().words_in(place)
            if place == known.places.get("direction"):  # Words met deeper in the file.
                words += self.evidence.summary.get("unknown_directions", [])
                words += sorted(dict(known.directions.items() - layouts.PLAIN_DIRECTIONS.items()))
        if not SIDED_WORDS & set(words):
            del self.fields["view"]
        elif inbound := known.directions.get("inbound"):
            side = "carrier" if inbound == layouts.ORIGINATING else "company"
            self.initial.setdefault("view", side)
        # With a list of numbers, the meaning of even the tariff's words decides which end is IP.
        plain = layouts.PLAIN_DIRECTIONS if self.place("ip") is not None else {}
        unexplained = [word for word in dict.fromkeys(words) if word not in {*SIDED_WORDS, *plain}]
        by_field = {
            f"word_{place}_{index}": word for index, word in enumerate(unexplained[:MOST_WORDS])
        }
        for name, word in by_field.items():
            self.initial.setdefault(name, known.directions.get(word) if is_explained else None)
            self.fields[name] = forms.ChoiceField(
                label=f"Calls marked “{word}” go" if word else "Calls with no direction go",
                help_text=SWITCHES_WORD if word in layouts.PLAIN_DIRECTIONS else "",
                widget=forms.RadioSelect,
                choices=self.meanings
                | {layouts.OTHER_CARRIER: "Not by way of the Company. Leave them out"},
                error_messages={"required": f"Say what “{word}” means."},
            )
        return by_field

    def _ask_about_numbers(self) -> None:
        lists = self.evidence.library.reusable().filter(kind=Kind.NUMBER_LIST)
        self.fields["number_list"].queryset = lists  # type: ignore[attr-defined]
        self.initial.setdefault("number_list", self.evidence.number_list or lists.first())
        self.initial.setdefault("without_ip", self.known.without_ip)
        if self.place("ip") is not None or self.evidence.carrier is None:
            del self.fields["without_ip"]
        if self.place("ip") is not None:
            del self.fields["number_list"], self.fields["new_list"]

    def _ask_about_spellings(self) -> None:
        zone = assumptions.zone_of(self._wanted().with_units(), self.place("start"))
        named = f"{layouts.zone_name(zone)}, as the file says"
        self.fields["zone"] = forms.ChoiceField(
            label="Times that name no zone are in",
            help_text="Many switches log in UTC. It decides which calls fall in the quarter.",
            choices={"": named if zone else "The tariff's local time"} | layouts.ZONES,
            required=False,
        )
        if (place := self.place("seconds")) is not None:
            unit = assumptions.unit_in(self.shape.with_units().sample, place)
            others = {key: name for key, name in layouts.UNITS.items() if unit or key != "seconds"}
            self.fields["unit"] = forms.ChoiceField(
                label="A duration that is a plain number is in",
                choices={"": f"{layouts.UNITS[unit]}, as the heading says" if unit else "Seconds"}
                | others,
                required=False,
            )

    def _offer_other_files(self) -> None:
        visible = self.evidence.library.visible_to(self.user)
        self.others = {
            str(e.pk): e for e in mapping.waiting_like(self.evidence, self.shape, visible)
        }
        if self.others:
            self.fields["others"] = forms.MultipleChoiceField(
                label="The same answers hold for these files too",
                choices={pk: other.full_name for pk, other in self.others.items()},
                widget=forms.CheckboxSelectMultiple,
                required=False,
            )

    def other_fields(self) -> list[forms.BoundField]:
        names = ("view", "all_calls", *self.words, "zone", "unit", "number_list", "new_list")
        return [self[name] for name in (*names, "without_ip", "others") if name in self.fields]

    def seldom_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in SELDOM_NEEDED]

    def uses_seldom_fields(self) -> bool:
        return any(field.value() or field.errors for field in self.seldom_fields())

    def chosen_labels(self) -> list[str]:
        return [label for name, label in QUESTIONS.items() if self.place(name) is not None]

    def preview(self) -> list[list[str]]:
        places = [self.place(name) for name in QUESTIONS]
        return [
            [row[place] if place is not None and place < len(row) else "" for place in places]
            for _, row in self._wanted().calls[:5]
        ]

    def chosen_cells(self) -> list[list[str]]:
        is_chosen = [self.place(name) is not None for name in QUESTIONS]
        return [[*compress(row, is_chosen)] for row in self.preview()]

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
        if "number_list" in self.fields and not (data.get("number_list") or data.get("without_ip")):
            self.add_error("new_list", "Upload your VoIP numbers, or choose a column that says IP.")
        super().clean()

    def layout(self) -> Layout:
        data = self.cleaned_data
        layout = Layout(
            places={name: int(data[name]) for name in QUESTIONS if data[name]},
            date_order=data["date_order"],
            recognised_as=self.known.recognised_as,
            only=self.only(),
            keep_duplicates=data["keep_duplicates"],
            without_ip=bool(data.get("without_ip") and not data.get("number_list")),
            **{name: data.get(name, "") for name in mapping.OF_ONE_FILE},
        )
        explained = {word: data[name] for name, word in self.words.items()}
        layout = replace(layout, directions=layout.directions | explained)
        return layout.seen_from(data["view"]) if "view" in data else layout

    def files_to_read(self) -> list[Evidence]:
        return [self.evidence, *(self.others[pk] for pk in self.cleaned_data.get("others", []))]
