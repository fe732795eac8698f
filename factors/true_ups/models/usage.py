from django.db import models
from django.urls import reverse

from factors.tariffs.models import Account, Import
from factors.true_ups.lines import VERSION
from portal import wording
from portal.records.models import Final, HeldTable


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
    lines_version = models.PositiveSmallIntegerField(default=VERSION)

    class Meta:
        verbose_name = "month of usage"
        constraints = [
            models.UniqueConstraint(
                fields=["account", "month", "imported_in"], name="one_usage_an_import"
            )
        ]

    def __str__(self) -> str:
        return f"{self.account}, {wording.month(self.month)}"


class UsageUpload(HeldTable):
    """A usage file sent by page or API, on its way to being on record."""

    task_name = "factors.true_ups.tasks.import_usage"

    replace = models.BooleanField(default=False)
    dry_run = models.BooleanField(default=False)

    # Other lines are on record for some of its accounts and dates.
    needs_replace = models.BooleanField(default=False)
    # How many lines it adds, or would.
    added = models.PositiveIntegerField(default=0)
    summary = models.TextField(blank=True)
    notes = models.JSONField(default=list)
    imported_as = models.ForeignKey(Import, models.PROTECT, null=True, related_name="+")

    def get_absolute_url(self) -> str:
        return reverse("usage_upload", args=[self.pk])

    @property
    def awaits_confirmation(self) -> bool:
        return self.needs_replace or (self.dry_run and self.added > 0)
