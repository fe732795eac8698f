"""What the portal's forms share."""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db.models import Model
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render

from portal import wording
from portal.errors import OnlyTried, Refusal, field_messages
from portal.fields import DateInput, PercentField, plausible_date

_STALE = (
    "This was changed after you opened the page, so nothing was saved. Check it, and save again."
)


def posted(request: HttpRequest) -> dict[str, Any]:
    """The arguments that bind a form to a POST, even an empty one, and leave it unbound else."""
    return {"data": request.POST, "files": request.FILES} if request.method == "POST" else {}


@contextmanager
def errors_shown_on(form: forms.BaseForm) -> Iterator[None]:
    """Turn a service's refusal into the form's errors, each at its field."""
    try:
        yield
    except OnlyTried:
        pass  # The form is shown again, with what was found.
    except Refusal as refusal:
        form.add_error(None, str(refusal))
    except ValidationError as error:
        for field, message in field_messages(error):
            form.add_error(field if field in form.fields else None, message)


class PortalModelForm(forms.ModelForm):
    """A model form with the portal's own date, percentage and text fields."""

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        for name, field in self.fields.items():
            if isinstance(field, forms.DateField):
                field.widget = DateInput()
                field.validators.append(plausible_date)
            elif isinstance(field, forms.DecimalField) and field.decimal_places == 2:
                self.fields[name] = PercentField(
                    label=field.label, help_text=field.help_text, required=field.required
                )
            elif isinstance(field.widget, forms.Textarea):
                field.widget.attrs["rows"] = 3
            elif isinstance(field, forms.ModelChoiceField):
                field.empty_label = "Choose one"
            elif isinstance(field, forms.TypedChoiceField):
                choices: Any = field.choices
                field.choices = [(key, label if key else "Choose one") for key, label in choices]

    def _post_clean(self) -> None:
        # The service checks the constraints, in words. Django would give only their names.
        self.instance.validate_constraints = lambda exclude: None
        super()._post_clean()  # type: ignore[misc]
        del self.instance.validate_constraints

    def validate_unique(self) -> None:
        """Do nothing, since the service checks uniqueness under its lock."""

    def changes(self) -> str:
        """What this form changes, for the event log."""
        return "; ".join(
            f"{self.fields[name].label} from {_shown(self.initial.get(name))} "
            f"to {_shown(self.cleaned_data[name])}"
            for name in self.changed_data
        )


def _shown(value: Any) -> str:
    return "nothing" if value is None or value == "" else f"“{value}”"


class _SeenField(forms.CharField):
    """A short hash of each value that the page was opened with, as `name:hash name:hash`."""

    widget = forms.HiddenInput

    def has_changed(self, initial: Any, data: Any) -> bool:
        return False

    def prepare_value(self, value: Any) -> Any:
        if isinstance(value, Mapping):
            return " ".join(f"{name}:{_hashed(one)}" for name, one in value.items())
        return value

    def clean(self, value: Any) -> dict[str, str]:
        return dict(pair.partition(":")[::2] for pair in (value or "").split())


class EditForm(forms.BaseForm):
    """Mix it into a form that must not undo what was saved after its page was opened.

    Its `initial` holds the record's values, and `stored` reads them again. Give the service
    `refuse_if_stale` as its precondition. A program that posts no `seen` is not checked.
    """

    is_stale = False

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["seen"] = _SeenField(required=False, initial=self.initial)
        self._seen: dict[str, str] = {}

    def stored(self) -> Mapping[str, Any]:
        raise NotImplementedError

    def clean(self) -> dict[str, Any]:
        super().clean()
        self._seen = self.cleaned_data.pop("seen")
        return self.cleaned_data

    def refuse_if_stale(self) -> None:
        """Refuse if saving would undo a newer save.

        The form then keeps what was typed, and takes the newer values for the rest.
        """
        if not self._seen:
            return
        stored = self.stored()
        newer = {name: value for name, value in stored.items() if self._would_undo(name, value)}
        if not newer:
            return
        faults = [_STALE, *(self.news_of(name, value) for name, value in newer.items())]
        if self.files:
            faults.append("Choose your file again.")
        untouched = {name: value for name, value in newer.items() if self._is_untouched(name)}
        self._fill_in(untouched | {"seen": stored})
        self.is_stale = True
        raise ValidationError(faults)

    def news_of(self, name: str, value: Any) -> str:
        """What the person is told of a newer value."""
        field = self[name]
        news = f"{field.label} is now {_in_words(field.field, value)}."
        if self._is_untouched(name):
            return f"{news} That is filled in below."
        return f"{news} Saving again replaces that with yours."

    def _would_undo(self, name: str, stored: Any) -> bool:
        is_newer = name in self._seen and self._seen[name] != _hashed(stored)
        is_typed_too = name in self.fields and _hashed(self.cleaned_data[name]) == _hashed(stored)
        return is_newer and not is_typed_too

    def _is_untouched(self, name: str) -> bool:
        return name in self.fields and _hashed(self.cleaned_data[name]) == self._seen[name]

    def _fill_in(self, values: Mapping[str, Any]) -> None:
        data: Any = self.data
        self.data = data = data.copy()
        for name, value in values.items():
            shown = self.fields[name].prepare_value(value)
            if isinstance(data, QueryDict) and isinstance(shown, list):
                data.setlist(name, shown)
            else:
                data[name] = shown


class ModelEditForm(EditForm, PortalModelForm):
    """An `EditForm` for one row. A row that is being added has nothing to undo."""

    def stored(self) -> Mapping[str, Any]:
        if self.instance.pk is None:
            return {}
        row = type(self.instance)._base_manager.filter(pk=self.instance.pk).first()
        if row is None:
            raise Refusal("This was deleted after you opened the page, so nothing was saved.")
        return forms.model_to_dict(row, fields=list(self.fields))


def _hashed(value: Any) -> str:
    """A short hash that is the same for a value as stored and as a browser sends it back."""
    if isinstance(value, Model):
        value = value.pk
    elif isinstance(value, Decimal):
        value = wording.plain(value)
    elif isinstance(value, list):
        value = sorted(value)
    lines = "" if value is None else str(value).strip().splitlines()
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()[:10]


def _in_words(field: forms.Field, value: Any) -> str:
    if value in field.empty_values:
        return "empty"
    if isinstance(value, bool):
        return "ticked" if value else "not ticked"
    if isinstance(value, date):
        return wording.day(value)
    labels = dict(getattr(field.widget, "choices", ()))
    values = value if isinstance(value, list) else [field.prepare_value(value)]
    return wording.listed(f"“{labels.get(one, one)}”" for one in values)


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
