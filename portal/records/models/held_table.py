from django.conf import settings
from django.db import models

from portal.records.models.base import Job


class HeldTable(Job):
    """An uploaded table that a worker reads, while a page shows how far it has got."""

    queue = "slow"

    name = models.TextField()
    # Where the upload is held. It is no record, and goes in a few hours.
    held_path = models.CharField(max_length=100)
    date_order = models.CharField(max_length=3, blank=True)
    chosen = models.JSONField(default=dict)
    started_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")

    percent_done = models.PositiveSmallIntegerField(default=0)
    # Each is a portal.tables.faults.Message.
    faults = models.JSONField(default=list)
    # In words. Those of a preview must be ticked before the file is imported.
    doubts = models.JSONField(default=list)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.name
