"""The questions that match a file's columns to ours. Every table's page asks them this way."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from django import forms

from portal.tables import keeping, matching
from portal.tables.header import Chosen, Column
from portal.tables.matching import Sample

PREFIX = "column"


class Question(NamedTuple):
    label: str
    # The choice that says that the file lacks the column. Empty if it must have it.
    without: str = ""
    about: str = ""


class ColumnsForm(forms.Form):
    """A list for each of our columns, of the file's own."""

    has_dates = False
    only_values = forms.CharField(
        label="To be kept, it must hold",
        required=False,
        max_length=200,
        help_text="Such as Accepted or STOP. Put commas between several.",
    )

    def __init__(self, sample: Sample, questions: Mapping[str, Question], **options: Any) -> None:
        super().__init__(**options)
        self.sample, self.questions = sample, questions
        self.offered = {str(place): sample.name_of(place) for place in range(sample.width)}
        for name, question in questions.items():
            self.fields[name] = forms.ChoiceField(
                label=question.label,
                help_text=question.about,
                choices={"": question.without or "Choose a column"} | self.offered,
                required=not question.without,
            )
        self.fields["only_column"] = forms.ChoiceField(
            label="Keep only some rows, by this column",
            choices={"": "None: keep every row"} | self.offered,
            required=False,
        )

    @staticmethod
    def of(
        sample: Sample, columns: Sequence[Column], chosen: Chosen | None, **options: Any
    ) -> "ColumnsForm":
        """The form for a sample, starting from what was chosen before, or else from a guess."""
        questions = {
            column.name: Question(column.name, "" if column.required else "None", column.about)
            for column in columns
        }
        places, only = keeping.split(chosen or {})
        places = places or dict(matching.suggest(sample, columns))
        taken = (place for place in places.values() if place is not None)
        initial = places | keeping.as_typed(only or matching.suggest_rows(sample, taken))
        form = ColumnsForm(sample, questions, initial=initial, prefix=PREFIX, **options)
        form.has_dates = any(column.holds_dates for column in columns)
        return form

    def place(self, name: str) -> int | None:
        place = _place(self[name].value())
        return place if place is not None and place < self.sample.width else None

    def column_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self.questions]

    def chosen(self) -> dict[str, int | None]:
        return {name: self.place(name) for name in self.questions} | keeping.as_chosen(self.only())

    def only(self) -> list[tuple[int, str]]:
        return keeping.typed(self.place("only_column"), str(self["only_values"].value() or ""))

    def clean(self) -> None:
        if self.cleaned_data.get("only_column") and not self.only():
            self.add_error("only_values", "Say what the column must hold.")


def chosen_in(data: Mapping[str, Any], columns: Sequence[Column]) -> dict[str, int | None]:
    """What an earlier page's form chose, if there was one."""
    keys = {column.name: f"{PREFIX}-{column.name}" for column in columns}
    places = {name: _place(data[key]) for name, key in keys.items() if key in data}
    place, words = (data.get(f"{PREFIX}-only_{name}", "") for name in ("column", "values"))
    return places | keeping.as_chosen(keeping.typed(_place(place), words.replace("\0", "")))


def as_fields(chosen: Chosen) -> dict[str, object]:
    """What `chosen_in` takes."""
    places, only = keeping.split(chosen)
    values = places | (keeping.as_typed(only) if only else {})
    return {f"{PREFIX}-{name}": "" if value is None else value for name, value in values.items()}


def _place(value: object) -> int | None:
    return int(text) if (text := str(value)).isdecimal() and len(text) < 6 else None
