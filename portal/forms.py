"""What the portal's forms share."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.core.validators import DecimalValidator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from portal import wording
from portal.errors import Refusal, field_messages

GROUPED_NUMBER = re.compile(r"\d{1,3}(,\d{3})+(\.\d+)?")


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


class PortalModelForm(forms.ModelForm):
    """A model form with the portal's own date, percentage and text fields."""

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        for name, field in self.fields.items():
            if isinstance(field, forms.DateField):
                field.widget = DateInput()
                field.validators.append(plausible_date)
            elif isinstance(field, forms.DecimalField) and field.decimal_places == 2:
                self.fields[name] = PercentField(label=field.label, help_text=field.help_text)
            elif isinstance(field.widget, forms.Textarea):
                field.widget.attrs["rows"] = 3
            elif isinstance(field, forms.ModelChoiceField):
                field.empty_label = "Choose one"
            elif isinstance(field, forms.TypedChoiceField):
                choices: Any = field.choices
                field.choices = [(key, label if key else "Choose one") for key, label in choices]

    def validate_unique(self) -> None:
        """The service checks this, under its lock."""

    def changes(self) -> str:
        """What this form changes, for the event log."""
        return "; ".join(
            f"{self.fields[name].label} from {_shown(self.initial.get(name))} "
            f"to {_shown(self.cleaned_data[name])}"
            for name in self.changed_data
        )


def _shown(value: Any) -> str:
    return "nothing" if value is None or value == "" else f"“{value}”"


def form_page(
    request: HttpRequest,
    form: forms.BaseForm,
    save: Callable[[], str],
    *,
    title: str,
    back: str,
    then: Callable[[], str] | None = None,
    **context: Any,
) -> HttpResponse:
    """A page that is one form. `save` calls the service, and returns the message of success."""
    if form.is_valid():
        with errors_shown_on(form):
            messages.success(request, save())
            return redirect(then() if then else back)
    return render(request, "form_page.html", {"form": form, "title": title, "back": back} | context)
