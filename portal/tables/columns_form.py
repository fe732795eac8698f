"""The questions that match a file's columns to ours. Every table's page asks them this way."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from django import forms

from portal.tables import matching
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

    @staticmethod
    def of(
        sample: Sample, columns: Sequence[Column], chosen: Chosen | None, **options: Any
    ) -> "ColumnsForm":
        """It starts from what was chosen before, or else from a guess."""
        questions = {
            column.name: Question(column.name, "" if column.required else "None", column.about)
            for column in columns
        }
        initial = dict(chosen or matching.suggest(sample, columns))
        return ColumnsForm(sample, questions, initial=initial, prefix=PREFIX, **options)

    def place(self, name: str) -> int | None:
        place = _place(self[name].value())
        return place if place is not None and place < self.sample.width else None

    def column_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self.questions]

    def chosen(self) -> dict[str, int | None]:
        return {name: self.place(name) for name in self.questions}


def chosen_in(data: Mapping[str, Any], columns: Sequence[Column]) -> dict[str, int | None]:
    """What an earlier page's form chose, if there was one."""
    keys = {column.name: f"{PREFIX}-{column.name}" for column in columns}
    return {name: _place(data[key]) for name, key in keys.items() if key in data}


def _place(value: object) -> int | None:
    return int(text) if (text := str(value)).isdecimal() and len(text) < 6 else None
