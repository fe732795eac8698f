"""Form fields that take figures, dates and files as people give them."""

import re
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.core.validators import DecimalValidator

from portal import wording

GROUPED_NUMBER = re.compile(r"\d{1,3}(,\d{3})+(\.\d+)?")


def plausible_date(value: date) -> None:
    """A browser's date field turns a two-digit year into the year 26."""
    if not 1900 <= value.year <= 2200:
        raise ValidationError(f"Check the year: {value.year} cannot be meant.")


class DateInput(forms.DateInput):
    input_type = "date"

    def __init__(self) -> None:
        super().__init__(format="%Y-%m-%d")


class DateField(forms.DateField):
    widget = DateInput
    default_validators = [plausible_date]


class MomentField(forms.DateTimeField):
    """Typed in the site's time zone, or given in a link with its own offset."""

    widget = forms.TextInput({"placeholder": "Such as 2026-12-01 09:30", "autocomplete": "off"})
    default_error_messages = {"invalid": "Enter a date and a time, such as 2026-12-01 09:30."}
    default_validators = [plausible_date]


class Paragraphs(forms.CharField):
    def __init__(self, *, rows: int = 3, max_length: int = 4000, **options: Any) -> None:
        widget = forms.Textarea({"rows": rows})
        super().__init__(widget=widget, max_length=max_length, **options)


class CountField(forms.IntegerField):
    """A whole number, typed with or without thousands separators."""

    widget = forms.TextInput({"inputmode": "numeric", "autocomplete": "off"})
    default_error_messages = {"invalid": "Enter a whole number, such as 4,000."}

    def __init__(self, **options: Any) -> None:
        super().__init__(min_value=0, max_value=10**12, **options)

    def to_python(self, value: Any) -> int | None:
        return super().to_python(_ungrouped(value))


class QuantityField(forms.DecimalField):
    """Minutes or units, typed with or without thousands separators."""

    widget = forms.TextInput({"inputmode": "decimal", "autocomplete": "off"})

    def __init__(self, **options: Any) -> None:
        super().__init__(min_value=0, max_digits=18, decimal_places=6, **options)

    def to_python(self, value: Any) -> Any:
        return super().to_python(_ungrouped(value))


def _ungrouped(value: Any) -> Any:
    is_grouped = isinstance(value, str) and GROUPED_NUMBER.fullmatch(value.strip())
    return value.replace(",", "") if is_grouped else value


class PercentField(forms.DecimalField):
    """A percentage, typed with or without its sign."""

    widget = forms.TextInput({"inputmode": "decimal", "autocomplete": "off", "class": "percent"})
    default_error_messages = dict.fromkeys(
        ["invalid", "min_value", "max_value"], "Enter a percentage from 0 to 100."
    )

    def __init__(self, **options: Any) -> None:
        super().__init__(min_value=0, max_value=100, **options)
        self.validators.append(DecimalValidator(max_digits=None, decimal_places=10))

    def to_python(self, value: Any) -> Any:
        return super().to_python(value.strip().rstrip("% ") if isinstance(value, str) else value)

    def prepare_value(self, value: Any) -> Any:
        return wording.plain(value) if isinstance(value, Decimal) else value


def ids_among(values: Iterable[object]) -> list[int]:
    """Those that could be a record's id. A longer number would overflow the database."""
    return [int(str(value)) for value in values if re.fullmatch(r"[0-9]{1,18}", str(value))]


class RecordsField(forms.ModelMultipleChoiceField):
    def clean(self, value: Any) -> Any:
        return super().clean(ids_among(value or []))


class FilesInput(forms.FileInput):
    allow_multiple_selected = True


class FilesField(forms.FileField):
    widget = FilesInput

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        clean_one = super().clean
        return [file for item in data or [None] if (file := clean_one(item, initial))]
