"""What the portal's forms share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from portal.errors import OnlyTried, Refusal, field_messages
from portal.fields import DateInput, PercentField, plausible_date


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
