from django.db import models

from portal import clock
from portal.records.models.base import AppendOnly


class Brand(AppendOnly):
    """The Company's name and logo from a moment on. A letter goes by the one of its own day."""

    name = models.CharField(max_length=150)
    # A small PNG in base 64, or empty.
    logo = models.TextField(blank=True)
    recorded_at = models.DateTimeField(default=clock.now)

    def __str__(self) -> str:
        return self.name
