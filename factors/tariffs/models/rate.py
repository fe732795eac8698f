from django.core.validators import MinValueValidator
from django.db import models

from factors.rules.terms import Direction, ElementKind
from factors.tariffs.models.fields import Recorded, term_field
from factors.tariffs.models.imported import Importable
from factors.tariffs.models.tariff import Tariff
from portal.records.models import Final


class Rate(Recorded, Importable, Final):
    """A rate element's prices from a date. A later entry for the same date corrects it."""

    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="rates")
    element = models.CharField(max_length=80, help_text="As your usage files name it.")
    kind = term_field(ElementKind)
    direction = term_field(Direction)
    interstate_rate = models.DecimalField(
        max_digits=15, decimal_places=8, validators=[MinValueValidator(0)]
    )
    intrastate_rate = models.DecimalField(
        max_digits=15, decimal_places=8, validators=[MinValueValidator(0)]
    )
    effective_on = models.DateField("effective date")

    class Meta:
        ordering = ["element", "direction", "-effective_on", "-id"]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(interstate_rate__gte=0, intrastate_rate__gte=0),
                name="rates_are_not_negative",
            )
        ]

    def __str__(self) -> str:
        return f"{self.element} from {self.effective_on}"
