from datetime import datetime

from django.db import models
from django.db.models import F, Q

from factors.tariffs.models.account import Account
from factors.tariffs.models.fields import Recorded
from portal.records.models import AppendOnly


class Backdating(Recorded, AppendOnly):
    """Why an account's figures changed for days that had already come."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="backdatings")
    first_day = models.DateField()
    last_day = models.DateField()
    reason = models.TextField()

    class Meta:
        ordering = ["id"]
        indexes = [models.Index(fields=["recorded_at"])]
        constraints = [
            models.CheckConstraint(
                condition=Q(first_day__lte=F("last_day")) & ~Q(reason=""),
                name="backdating_has_days_and_reason",
            )
        ]

    def __str__(self) -> str:
        return self.reason

    @property
    def just_before(self) -> datetime:
        return self.recorded_at - datetime.resolution
