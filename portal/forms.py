"""What the portal's forms share."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.http import HttpRequest

from portal import wording
from portal.errors import Refusal, field_messages

GROUPED_NUMBER = re.compile(r"\d{1,3}(,\d{3})+")


def posted(request: HttpRequest) -> dict[str, Any]:
    """The arguments that bind a form to a POST, even an empty one, and leave it unbound else."""
    return {"data": request.POST, "files": request.FILES} if request.method == "POST" else {}


@contextmanager
def errors_shown_on(form: forms.BaseForm) -> Iterator[None]:
    """Turn a service's refusal into the form's errors, each at its field."""
    try:
        yield
    except Refusal as refusal:
        form.add_error(None, str(refusal))
    except ValidationError as error:
        for field, message in field_messages(error):
            form.add_error(field if field in form.fields else None, message)


class DateInput(forms.DateInput):
    input_type = "date"

    def __init__(self) -> None:
        super().__init__(format="%Y-%m-%d")


class DateField(forms.DateField):
    widget = DateInput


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
        if isinstance(value, str) and GROUPED_NUMBER.fullmatch(value.strip()):
            value = value.replace(",", "")
        return super().to_python(value)


class PercentField(forms.DecimalField):
    """A percentage, typed with or without its sign."""

    widget = forms.TextInput({"inputmode": "decimal", "autocomplete": "off", "class": "percent"})
    default_error_messages = dict.fromkeys(
        ["invalid", "min_value", "max_value"], "Enter a percentage from 0 to 100."
    )

    def __init__(self, **options: Any) -> None:
        super().__init__(min_value=0, max_value=100, **options)

    def to_python(self, value: Any) -> Any:
        return super().to_python(value.strip().rstrip("% ") if isinstance(value, str) else value)

    def prepare_value(self, value: Any) -> Any:
        return wording.plain(value) if isinstance(value, Decimal) else value


class FilesInput(forms.FileInput):
    allow_multiple_selected = True


class FilesField(forms.FileField):
    widget = FilesInput

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        clean_one = super().clean
        return [file for item in data or [None] if (file := clean_one(item, initial))]
