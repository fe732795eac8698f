from datetime import timedelta

from django.db import models

from portal.records.models.base import Job
from portal.records.models.stored_file import StoredFile


class Scan(Job):
    """A virus scan of an upload, which is held until it passes."""

    task_name = "portal.records.tasks.scan_file"
    queue = "slow"
    lease = timedelta(minutes=10)

    file = models.OneToOneField(StoredFile, models.PROTECT, related_name="scan")
    # What the scanner found. Empty for a clean file.
    finding = models.CharField(max_length=200, blank=True)
    # Why the scanner did not read all of it, and what to do about that.
    obstacle = models.TextField(blank=True)
    # When an admin let it through. The log has the reason.
    released_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return f"Scan of {self.file}"
