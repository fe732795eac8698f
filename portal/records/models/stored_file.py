from django.conf import settings
from django.db import models

from portal import clock


class StoredFile(models.Model):
    """A file exactly as it came, kept under a generated name."""

    name = models.CharField(max_length=255)
    content_type = models.CharField(max_length=100)
    size = models.PositiveBigIntegerField()
    sha256 = models.CharField(max_length=64, db_index=True)
    path = models.CharField(max_length=100, unique=True)
    stored_at = models.DateTimeField(default=clock.now)
    stored_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )
    purged_at = models.DateTimeField(null=True)
    # Why nobody may download it: it awaits a virus scan, failed one, or could not have one.
    held_because = models.CharField(max_length=250, blank=True)

    def __str__(self) -> str:
        return self.name
