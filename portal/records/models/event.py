from django.conf import settings
from django.db import models

from portal import clock
from portal.records.models.base import AppendOnly


class Event(AppendOnly):
    at = models.DateTimeField(default=clock.now, db_index=True)
    action = models.CharField(max_length=50)
    summary = models.TextField()
    actor = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    actor_name = models.CharField(max_length=420)
    carrier = models.ForeignKey("users.Carrier", models.PROTECT, null=True, related_name="+")
    # The reference of the filing or request that it concerns.
    subject = models.CharField(max_length=40, blank=True, db_index=True)
    # Whose role it concerns.
    person = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )
    staff_only = models.BooleanField(default=False)

    class Meta:
        ordering = ["at", "id"]

    def __str__(self) -> str:
        return self.summary
