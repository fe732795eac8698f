from typing import Any

from django.db import models
from django.urls import reverse

from factors.tariffs.models import Account, Tariff
from factors.tariffs.models.fields import Recorded
from factors.true_ups.lines import VERSION
from portal import wording
from portal.records.models import AppendOnly, Final
from portal.records.references import new_reference
from portal.roles.models import Carrier


def waiver_reference() -> str:
    return new_reference("WVR")


class Waiver(Recorded, Final):
    """Settles true-ups as a statement would, but sends nothing to billing or to the carrier."""

    reference = models.CharField(max_length=40, unique=True, default=waiver_reference)
    carrier = models.ForeignKey(Carrier, models.PROTECT, related_name="waivers")
    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="waivers")
    lines = models.PositiveIntegerField()
    # In cents. Below zero, it is a credit that the carrier does not get.
    total = models.BigIntegerField()
    # Only the Company sees it.
    reason = models.TextField()

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.CheckConstraint(condition=~models.Q(reason=""), name="waiver_has_reason")
        ]

    def __str__(self) -> str:
        return self.reference

    def get_absolute_url(self) -> str:
        return reverse("waiver", args=[self.carrier.present.slug, self.reference])

    @classmethod
    def of(cls, *carriers: Carrier) -> Any:
        return cls.objects.filter(carrier__in=[pk for one in carriers for pk in one.present.ids])


class WaivedMonth(AppendOnly):
    """A waiver's lines for one account and month, in the form of a statement's."""

    waiver = models.ForeignKey(Waiver, models.PROTECT, related_name="months")
    account = models.ForeignKey(Account, models.PROTECT, related_name="waived", db_index=False)
    month = models.DateField()
    line_count = models.PositiveIntegerField()
    total = models.BigIntegerField()
    lines = models.TextField()
    lines_version = models.PositiveSmallIntegerField(default=VERSION)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["account", "month", "waiver"], name="one_month_a_waiver"
            )
        ]

    def __str__(self) -> str:
        return f"{self.waiver}: {self.account}, {wording.month(self.month)}"
