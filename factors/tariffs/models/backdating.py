from datetime import datetime, timedelta

from django.db import models
from django.db.models import F, Q

from factors.tariffs.models.account import Account
from factors.tariffs.models.fields import Recorded
from portal.records.models import AppendOnly, Job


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


class Announcement(Recorded, Job):
    """What is left to do once a change is recorded: keep its reasons, and tell the carriers."""

    task_name = "factors.tariffs.tasks.announce"
    queue = "slow"
    lease = timedelta(minutes=2)

    why = models.TextField()
    # The ids of the whole profiles, and of the single accounts, that the change may have altered.
    profile_ids = models.JSONField(default=list)
    account_ids = models.JSONField(default=list)
    needs_history_from = models.DateField()
    is_backdated = models.BooleanField()
    is_import = models.BooleanField(default=False)
    # Each row is a carrier's id, and then the lines on its billed months, or its `News`.
    dollars = models.JSONField(default=list)
    news = models.JSONField(default=list)
    # `Change` explains both. The first is kept as pairs, and the second as carriers' ids.
    buyers = models.JSONField(default=list)
    also_tell = models.JSONField(default=list)
    # Only a change of rules has these three.
    rules_from = models.DateField(null=True)
    rules_headline = models.TextField(blank=True)
    rules_details = models.JSONField(default=list)
    # Carriers are told in the order of their ids. This is the last that has been.
    told_up_to = models.BigIntegerField(default=0)

    def __str__(self) -> str:
        return f"Telling the carriers: {self.why}"
