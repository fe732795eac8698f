from typing import Any

from django.db import models
from django.urls import reverse

from factors.tariffs.models import Account, Tariff
from factors.tariffs.models.fields import Recorded
from portal import wording
from portal.records.models import AppendOnly, Final
from portal.records.references import new_reference
from portal.roles.models import Carrier

PREFIX = "TRU"


def statement_reference() -> str:
    return new_reference(PREFIX)


class Statement(Recorded, Final):
    """Settles one carrier's open true-ups under one profile. Once it is void, they open again."""

    reference = models.CharField(max_length=40, unique=True, default=statement_reference)
    carrier = models.ForeignKey(Carrier, models.PROTECT, related_name="statements")
    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="statements")
    lines = models.PositiveIntegerField()
    # In cents. Below zero, it is a credit to the carrier.
    total = models.BigIntegerField()

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.reference

    def get_absolute_url(self) -> str:
        return reverse("statement", args=[self.carrier.slug, self.reference])

    @classmethod
    def of(cls, *carriers: Carrier) -> Any:
        return cls.objects.filter(carrier__in=[pk for one in carriers for pk in one.present.ids])


class Adjustment(AppendOnly):
    """A statement's lines for one account and month, as `factors.true_ups.lines` writes them."""

    statement = models.ForeignKey(Statement, models.PROTECT, related_name="adjustments")
    account = models.ForeignKey(Account, models.PROTECT, related_name="adjustments", db_index=False)
    month = models.DateField()
    line_count = models.PositiveIntegerField()
    lines = models.TextField()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["account", "month", "statement"], name="one_adjustment_a_statement"
            )
        ]

    def __str__(self) -> str:
        return f"{self.statement}: {self.account}, {wording.month(self.month)}"
