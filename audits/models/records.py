from django.conf import settings
from django.db import models

from portal import clock
from portal.roles.models import Carrier


class Hold(models.Model):
    """Keeps a carrier's records, or one of them, past their retention period."""

    carrier = models.ForeignKey(Carrier, models.PROTECT, related_name="holds")
    subject = models.CharField(
        "reference",
        max_length=40,
        blank=True,
        help_text="Of one filing, request or statement. Leave it empty to hold all records.",
    )
    reason = models.TextField(max_length=1000)
    placed_at = models.DateTimeField(default=clock.now)
    released_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.subject or f"all records of {self.carrier}"


class SentReminder(models.Model):
    """Proof that a person was told one thing, so that they are not told it again."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, null=True, related_name="+")
    # In place of the user, for a contact who has no sign-in.
    address = models.EmailField(blank=True, default="")
    key = models.CharField(max_length=100)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["user", "key"], name="remind_once"),
            models.UniqueConstraint(
                fields=["address", "key"],
                condition=models.Q(user=None),
                name="remind_a_contact_once",
            ),
        ]

    def __str__(self) -> str:
        return self.key


class Reminded(models.Model):
    """A carrier was reminded to file, by staff or by the portal itself."""

    carrier = models.ForeignKey(Carrier, models.PROTECT, related_name="+")
    at = models.DateTimeField(default=clock.now)
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    # What staff added in their own words.
    line = models.TextField(blank=True)
    # What staff reminded it of, one filing to a row.
    about = models.TextField(blank=True, default="")

    def __str__(self) -> str:
        return f"{self.carrier} was reminded"
