from typing import Any

from django import forms
from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from factors.rules.kinds import FactorKind, kind_of
from factors.rules.other_factors import Names
from factors.rules.terms import Term
from portal import clock


def between(lowest: int, highest: int) -> list[Any]:
    return [MinValueValidator(lowest), MaxValueValidator(highest)]


def percent_field(label: str | None = None, **options: Any) -> "models.DecimalField[Any, Any]":
    return models.DecimalField(
        label, max_digits=5, decimal_places=2, validators=between(0, 100), **options
    )


def term_field(
    term: type[Term], label: str | None = None, **options: Any
) -> "models.CharField[str, str]":
    return models.CharField(label, max_length=20, choices=term.choices(), **options)


def factor_field() -> "models.CharField[str, str]":
    """Holds a `FactorKind`'s name. It has no choices, since each tariff may name its own."""
    return models.CharField(max_length=20)


class OfAFactor:
    """Gives a model with a `factor_field` its factor's kind and label."""

    factor: Any

    @property
    def factor_kind(self) -> FactorKind:
        return kind_of(self.factor)

    def get_factor_display(self) -> str:
        return self.factor_kind.label


class NamesFormField(forms.CharField):
    def prepare_value(self, value: Any) -> Any:
        return ", ".join(value) if isinstance(value, tuple | list) else value

    def to_python(self, value: Any) -> Any:
        names = Names.parse(super().to_python(self.prepare_value(value)) or "")
        return names or (None if self.empty_value is None else names)

    def has_changed(self, initial: Any, data: Any) -> bool:
        return self.to_python(initial) != self.to_python(data)


class NamesField(models.TextField):
    """A few short names, kept as one text."""

    def from_db_value(self, value: str, *context: Any) -> Names:
        return Names.parse(value)

    def to_python(self, value: Any) -> Any:
        is_list = isinstance(value, tuple | list) and all(isinstance(one, str) for one in value)
        if not (is_list or isinstance(value, str)):
            raise ValidationError('This must be a list of names, such as ["PLU"].')
        return Names.parse(value)

    def get_prep_value(self, value: Any) -> str:
        return str(self.to_python(value))

    def formfield(self, **options: Any) -> Any:  # type: ignore[override]
        own = {"form_class": NamesFormField, "widget": forms.TextInput}
        return super().formfield(**own | options)


class Recorded(models.Model):
    """A figure that can change past bills, with who entered it and when."""

    recorded_at = models.DateTimeField(default=clock.now)
    recorded_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+"
    )

    class Meta:
        abstract = True


PERCENT_IN_RANGE = models.Q(percent__gte=0, percent__lte=100)


def in_range(*names: str) -> models.Q:
    """The condition that these percentages are from 0 to 100. An empty one passes."""
    return models.Q(**{f"{name}__range": (0, 100) for name in names})


QUARTER_IS_ONE = models.Q(quarter__range=("1000Q1", "2999Q4"))
