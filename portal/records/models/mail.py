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
    # The letters of this batch are attached too.
    batch = models.CharField(max_length=32, blank=True)
    invitation = models.ForeignKey("users.Invitation", models.SET_NULL, null=True, related_name="+")
    is_kept = models.BooleanField(default=False)
    # It holds a link that lets someone in, so its body is dropped once it is sent.
    is_secret = models.BooleanField(default=False)
    # The server's answer, once the portal has given up on the message.
    refusal = models.TextField(blank=True)
    # What that answer refused: the address, sender, message, sign-in or connection.
    refused_part = models.CharField(max_length=10, default="address")

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.subject} to {self.to}"

    @property
    def obstacle(self) -> str:
        """Why it has not been delivered. Empty if it has, or has yet to be tried."""
        if self.is_kept:
            return "There is no mail server."
        if self.refusal:
            return f"The mail server refused it: {self.refusal}"
        return "It could not be sent, and is being tried again." if self.last_error else ""

    @property
    def files(self) -> list[StoredFile]:
        letters = StoredFile.objects.filter(letter__batch=self.batch, letter__voids=None)
        return [*filter(None, [self.attachment]), *(letters.order_by("pk") if self.batch else [])]
