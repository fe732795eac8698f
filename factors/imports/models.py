from django.db import models
from django.urls import reverse

from factors.tariffs.models import Import
from portal.records.models import HeldTable


class Upload(HeldTable):
    """A file that is too large to preview, or to import, while the page waits."""

    task_name = "factors.imports.tasks.import_table"

    # The importer's slug.
    kind = models.CharField(max_length=40)
    # For rates: the short names of the profiles for rows that name none.
    profiles = models.JSONField(default=list)
    # The preview that staff confirmed. Empty if this is the first preview.
    confirms = models.OneToOneField("self", models.PROTECT, null=True, related_name="confirmation")
    # For a change to past figures: staff's reason, and the fingerprint of what they were shown.
    reason = models.TextField(blank=True)
    fingerprint = models.CharField(max_length=64, blank=True)

    # What it would do, as drawn for the page. Also if a confirmation no longer fits what was shown.
    preview = models.TextField(blank=True)
    summary = models.TextField(blank=True)
    imported_as = models.ForeignKey(Import, models.PROTECT, null=True, related_name="+")

    def get_absolute_url(self) -> str:
        return reverse("import_upload", args=[self.pk])
