from django.db import models
from django.urls import reverse

from factors.tariffs.models import Company, Tariff
from factors.tariffs.models.fields import Recorded
from portal.records.models import AppendOnly, HeldTable, StoredFile


class Export(Recorded, AppendOnly):
    """A file that billing was given. It knew all that had been recorded by `recorded_at`."""

    class Kind(models.TextChoices):
        FACTORS = "factors", "Factors in force"
        AS_KNOWN = "as-known", "Factors as known earlier"
        CHANGES = "changes", "Changes"
        CORRECTIONS = "corrections", "Corrections"
        RATED_USAGE = "rated-usage", "Rated usage"
        TRUE_UPS = "true-ups", "Open true-ups"
        ADJUSTMENTS = "adjustments", "Issued adjustments"

    kind = models.CharField(max_length=20, choices=Kind.choices)
    # Both are empty if it covers all profiles.
    tariff = models.ForeignKey(Tariff, models.PROTECT, null=True, related_name="+")
    company = models.ForeignKey(Company, models.PROTECT, null=True, related_name="+")
    file = models.OneToOneField(StoredFile, models.PROTECT, related_name="+")
    # Only an export of factors has these: the day asked for, and whether it meant that day's bill.
    on = models.DateField(null=True)
    for_bill = models.BooleanField(default=False)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.file.name


class Handling(Recorded, AppendOnly):
    """Staff have dealt with the corrections that were recorded up to a moment."""

    up_to = models.DateTimeField()
    # Empty if it covers all profiles.
    tariff = models.ForeignKey(Tariff, models.PROTECT, null=True, related_name="+")

    def __str__(self) -> str:
        return f"Corrections handled up to {self.up_to}"


class Per(models.TextChoices):
    ACCOUNT = "account", "account"
    BILLING_NUMBER = "billing-number", "billing number"
    CIC = "cic", "CIC"
    OCN = "ocn", "OCN"


class SavedLayout(models.Model):
    """How one billing system wants the factors."""

    name = models.CharField(max_length=60, unique=True, help_text="Such as the billing system's.")
    columns = models.TextField(
        max_length=4000,
        help_text="In order, one on each line. Write name=Heading to give one another heading.",
    )
    per = models.CharField("rows for each", max_length=20, choices=Per.choices, default=Per.ACCOUNT)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("edit_layout", args=[self.pk])


class Rating(HeldTable):
    """A usage file that is too large to rate while the page waits."""

    task_name = "factors.billing.tasks.rate_usage"

    file_format = models.CharField(max_length=4, default="csv")

    # The number of lines, their sums and the reader's notes.
    result = models.JSONField(default=dict)
    export = models.ForeignKey(Export, models.PROTECT, null=True, related_name="+")

    def get_absolute_url(self) -> str:
        return reverse("rating", args=[self.pk])
