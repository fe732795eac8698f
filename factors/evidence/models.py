from typing import Any

from django.db import models
from django.urls import reverse

from factors.rules.states import STATES
from portal.records.models import StoredFile
from portal.users.models import COMPANY_ROLES, Carrier


class Kind(models.TextChoices):
    FORM_477 = "form477", "Form 477 counts"
    DOCUMENT = "document", "Documents"


class EvidenceQuerySet(models.QuerySet["Evidence"]):
    def reusable(self) -> "EvidenceQuerySet":
        """The carrier's own files, newest first: not typed figures, and not what staff added."""
        own = self.exclude(file__stored_by__company_role__in=COMPANY_ROLES)
        kept = own.filter(is_typed=False, file__purged_at=None)
        return kept.select_related("file", "carrier").order_by("-id")


class Evidence(models.Model):
    """A carrier's file and what was read from it. It may stand behind many filings."""

    carrier = models.ForeignKey(Carrier, models.PROTECT, related_name="evidence")
    kind = models.CharField(max_length=20, choices=Kind.choices)
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="evidence")
    # Typed figures are kept as a small file too, so that they have a hash like the rest.
    is_typed = models.BooleanField(default=False)
    as_of = models.DateField("data date", null=True)
    # Totals for every state, quarter and direction in the file, from which a share is taken.
    summary = models.JSONField(default=dict)

    objects = EvidenceQuerySet.as_manager()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.file.name

    def get_absolute_url(self) -> str:
        return reverse("evidence_file", args=[self.carrier.slug, self.pk])

    def counts_by_state(self) -> list[dict[str, Any]]:
        states = self.summary.get("states", {})
        return [{"state": STATES[code].name} | states[code] for code in sorted(states)]
