from typing import Any

from django.conf import settings
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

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
    """For percentages that may be empty, which a check lets through."""
    return models.Q(**{f"{name}__range": (0, 100) for name in names})


QUARTER_IS_ONE = models.Q(quarter__range=("1000Q1", "2999Q4"))
