from datetime import timedelta

from django.db import models

from portal.records.models.base import Job
from portal.records.models.stored_file import StoredFile


class Mail(Job):
    """One message to one person. With no mail server it is kept here for an admin to read."""

    task_name = "portal.records.tasks.send_mail"
    queue = "slow"
    lease = timedelta(seconds=45)

    to = models.EmailField()
    subject = models.TextField()
    body = models.TextField()
    attachment = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")
    is_kept = models.BooleanField(default=False)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.subject} to {self.to}"
