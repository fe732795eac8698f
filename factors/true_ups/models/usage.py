from django.conf import settings
from django.db import models
from django.urls import reverse

from factors.tariffs.models import Account, Import
from portal import wording
from portal.records.models import Final, Job


class Usage(Final):
    """One import's billed lines for one account and month.

    For each date, the latest that is not void stands. A year may hold millions of lines, so they
    are text in this row, as `factors.true_ups.lines` writes them.
    """

    imported_in = models.ForeignKey(Import, models.PROTECT, related_name="usage")
    account = models.ForeignKey(Account, models.PROTECT, related_name="usage", db_index=False)
    month = models.DateField()
    # The billing numbers in its lines, one to a row.
    numbers = models.TextField()
    lines = models.TextField()

    class Meta:
        verbose_name = "month of usage"
        constraints = [
            models.UniqueConstraint(
                fields=["account", "month", "imported_in"], name="one_usage_an_import"
            )
        ]

    def __str__(self) -> str:
        return f"{self.account}, {wording.month(self.month)}"


class UsageUpload(Job):
    """A usage file sent by page or API, on its way to being on record."""

    task_name = "factors.true_ups.tasks.import_usage"
    queue = "slow"

    name = models.TextField()
    # Where the upload is held. It is no record, and goes in a few hours.
    held_path = models.CharField(max_length=100)
    date_order = models.CharField(max_length=3, blank=True)
    chosen = models.JSONField(default=dict)
    replace = models.BooleanField(default=False)
    dry_run = models.BooleanField(default=False)
    started_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")

    percent_done = models.PositiveSmallIntegerField(default=0)
    # Each is a portal.tables.faults.Message.
    faults = models.JSONField(default=list)
    # Other lines are on record for some of its accounts and dates.
    needs_replace = models.BooleanField(default=False)
    # How many lines it adds, or would.
    added = models.PositiveIntegerField(default=0)
    summary = models.TextField(blank=True)
    notes = models.JSONField(default=list)
    imported_as = models.ForeignKey(Import, models.PROTECT, null=True, related_name="+")

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("usage_upload", args=[self.pk])
