from django.db import models

from factors.tariffs.models import Tariff
from factors.tariffs.models.fields import Recorded
from portal.records.models import AppendOnly, StoredFile


class Export(Recorded, AppendOnly):
    """A file that billing was given. It knew all that had been recorded by `recorded_at`."""

    class Kind(models.TextChoices):
        FACTORS = "factors", "Factors in force"
        AS_KNOWN = "as-known", "Factors as known earlier"
        CHANGES = "changes", "Changes"
        CORRECTIONS = "corrections", "Corrections"
        RATED_USAGE = "rated-usage", "Rated usage"

    kind = models.CharField(max_length=20, choices=Kind.choices)
    # Empty if it covers all profiles.
    tariff = models.ForeignKey(Tariff, models.PROTECT, null=True, related_name="+")
    file = models.OneToOneField(StoredFile, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.file.name
