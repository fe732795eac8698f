from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db import models
from django.urls import reverse

from factors.tariffs.models import Company
from portal import wording
from portal.records.models import Job


class RecordExport(Job):
    """One zip of a period's records. A worker makes a page's; the command's is never saved."""

    task_name = "audits.tasks.export_records"
    queue = "slow"
    held_for = timedelta(days=30)

    first_day = models.DateField()
    last_day = models.DateField()
    # Each is empty if it covers them all.
    company = models.ForeignKey(Company, models.PROTECT, null=True, related_name="+")
    state = models.CharField(max_length=2, blank=True)
    # Of the spreadsheets in it.
    file_format = models.CharField(max_length=4, default="csv")
    started_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")

    percent_done = models.PositiveSmallIntegerField(default=0)
    # The zip only repeats the records, so it is held for a while, and is in no backup.
    held_path = models.CharField(max_length=100, blank=True)
    held_until = models.DateTimeField(null=True)
    size = models.PositiveBigIntegerField(default=0)
    sha256 = models.CharField(max_length=64, blank=True)
    # In words: what it holds, and what it lacks.
    contents = models.TextField(blank=True)
    warnings = models.JSONField(default=list)
    # Why there is no zip.
    failure = models.TextField(blank=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        whose = f" of {self.company}" if self.company else ""
        where = f" in {self.state}" if self.state else ""
        days = f"{wording.day(self.first_day)} to {wording.day(self.last_day)}"
        return f"Records{whose}{where}, {days}"

    def get_absolute_url(self) -> str:
        return reverse("record_export_zip", args=[self.pk])

    @property
    def file_name(self) -> str:
        parts = ["records", self.company.slug if self.company else "", self.state]
        return f"{'-'.join(filter(None, parts))}-{self.first_day}-to-{self.last_day}.zip"

    @property
    def progress(self) -> dict[str, Any]:
        return {"percent_done": self.percent_done}
