from typing import Any

from django.db import models
from django.urls import reverse

from factors.billing.models import Export
from factors.tariffs.models import (
    Account,
    Agreement,
    CompanyFactor,
    CustomerFactor,
    Rate,
    Revision,
    Tariff,
)
from factors.tariffs.models.fields import Recorded
from factors.true_ups.lines import VERSION
from factors.true_ups.models.usage import Usage
from factors.true_ups.models.waivers import Waiver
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
    # Why it takes true-ups that are too old. Empty if it takes none.
    too_old_reason = models.TextField(blank=True, default="")

    # What gave its lines a figure or a rate, as known when it was issued or around a cause.
    figures = models.ManyToManyField(CustomerFactor, related_name="+")
    company_factors = models.ManyToManyField(CompanyFactor, related_name="+")
    agreements = models.ManyToManyField(Agreement, related_name="+")
    revisions = models.ManyToManyField(Revision, related_name="+")
    rates = models.ManyToManyField(Rate, related_name="+")
    usage = models.ManyToManyField(Usage, related_name="+")
    # Those that had adjusted some of the same lines.
    earlier = models.ManyToManyField("self", symmetrical=False, related_name="+")
    waivers = models.ManyToManyField(Waiver, related_name="+")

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
    lines_version = models.PositiveSmallIntegerField(default=VERSION)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["account", "month", "statement"], name="one_adjustment_a_statement"
            )
        ]

    def __str__(self) -> str:
        return f"{self.statement}: {self.account}, {wording.month(self.month)}"


class Handover(AppendOnly):
    """The first download that gave billing a statement's lines, or those of its void."""

    statement = models.ForeignKey(Statement, models.PROTECT, related_name="handovers")
    is_of_void = models.BooleanField()
    export = models.ForeignKey(Export, models.PROTECT, related_name="+")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["statement", "is_of_void"], name="one_first_handover")
        ]

    def __str__(self) -> str:
        return f"{self.statement} in {self.export}"
