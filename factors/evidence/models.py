from collections.abc import Iterable
from datetime import timedelta
from typing import Any

from django.db import models
from django.urls import reverse
from django.utils import timezone

from factors.rules.arithmetic import HUNDRED, half_up
from factors.rules.states import STATES
from portal import clock, wording
from portal.records.models import Job, StoredFile
from portal.roles.models import Carrier, User


class Kind(models.TextChoices):
    FORM_477 = "form477", "Form 477 counts"
    TRAFFIC_STUDY = "traffic-study", "Traffic study"
    CALL_DETAIL = "call-detail", "Call detail"
    NUMBER_LIST = "number-list", "List of VoIP numbers"
    DOCUMENT = "document", "Documents"


MEASURED_KINDS = (Kind.FORM_477, Kind.TRAFFIC_STUDY, Kind.CALL_DETAIL)


class State(models.TextChoices):
    UNMAPPED = "needs_mapping", "Columns to match"
    READING = "reading", "Being read"
    READY = "ready", "Ready"
    REFUSED = "refused", "Has faults"


class EvidenceQuerySet(models.QuerySet["Evidence"]):
    def visible_to(self, user: User) -> "EvidenceQuerySet":
        """What staff upload is the carrier's to see only once it has been sent or filed."""
        if user.company_role:
            return self
        return self.exclude(is_from_company=True, is_shared=False)

    def for_lists(self) -> "EvidenceQuerySet":
        """Without the summary, which can be large."""
        of_file = (f"file__{name}" for name in ("name", "size", "sha256", "purged_at"))
        return self.select_related("file").only("carrier", "as_of", *of_file)

    def reusable(self) -> "EvidenceQuerySet":
        """The carrier's own files, newest first: not typed figures, and not what staff added."""
        kept = self.filter(is_from_company=False, is_typed=False, file__purged_at=None)
        return (
            kept.select_related("file", "carrier").defer("summary").order_by("-created_at", "-id")
        )

    def share(self, evidence: Iterable["Evidence"]) -> None:
        self.filter(pk__in=[item.pk for item in evidence], is_shared=False).update(is_shared=True)


class Evidence(Job):
    """A carrier's file and what was read from it. It may stand behind many filings."""

    task_name = "factors.evidence.tasks.read_evidence"
    queue = "slow"
    lease = timedelta(seconds=45)

    carrier = models.ForeignKey(Carrier, models.PROTECT, related_name="evidence")
    kind = models.CharField(max_length=20, choices=Kind.choices)
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="evidence")
    # Typed figures are kept as a small file too, so that they have a hash like the rest.
    is_typed = models.BooleanField(default=False)
    is_from_company = models.BooleanField(default=False)
    # Cited by a filing or a message. From then on its reading cannot change.
    is_shared = models.BooleanField(default=False)
    as_of = models.DateField("data date", null=True)

    state = models.CharField(max_length=20, choices=State.choices, default=State.READY)
    percent_read = models.PositiveSmallIntegerField(default=0)
    faults = models.JSONField(default=list)
    # For call detail, a calls.layouts.Layout. For another table, any chosen columns as `places`.
    layout = models.JSONField(null=True)
    # Tells which calls are IP.
    number_list = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    # Totals for every state, quarter and direction in the file, from which a share is taken.
    summary = models.JSONField(default=dict)

    objects = EvidenceQuerySet.as_manager()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.file.name

    def get_absolute_url(self) -> str:
        return reverse("evidence", args=[self.carrier.slug, self.pk])

    @property
    def is_unsent(self) -> bool:
        """Staff added it and have not sent it, so the carrier must not learn even its name."""
        return self.is_from_company and not self.is_shared

    @property
    def can_be_matched(self) -> bool:
        is_matched_by_hand = self.state == State.UNMAPPED or bool(self.layout)
        return not self.is_shared and (self.kind == Kind.CALL_DETAIL or is_matched_by_hand)

    @property
    def full_name(self) -> str:
        """For a list to choose from, where two files may have one name."""
        added = wording.day(timezone.localdate(self.created_at))
        return f"{self} ({self.get_kind_display()}, {added})"

    @property
    def download_url(self) -> str:
        return reverse("evidence_file", args=[self.carrier.slug, self.pk])

    def counts_by_state(self) -> list[dict[str, Any]]:
        rows = []
        for code, counts in self.summary.get("states", {}).items():
            total = counts["voip"] + counts["switched"]
            share = half_up(counts["voip"] * HUNDRED / total, 2) if total else None
            rows.append(counts | {"state": STATES[code].name, "percent": share})
        return sorted(rows, key=lambda row: row["state"])


class SavedLayout(models.Model):
    """How a carrier matched the columns of one system's files, for the next such file."""

    carrier = models.ForeignKey(Carrier, models.CASCADE, related_name="saved_layouts")
    signature = models.CharField(max_length=64)
    layout = models.JSONField()
    uses_number_list = models.BooleanField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["carrier", "signature"], name="one_layout_a_system")
        ]

    def __str__(self) -> str:
        return f"A layout of {self.carrier}"


class AreaCodeTable(models.Model):
    """A newer copy of NANPA's report than the bundled one. The latest row is used."""

    places = models.JSONField()
    loaded_at = models.DateTimeField(default=clock.now)

    def __str__(self) -> str:
        return f"Area codes of {self.loaded_at:%Y-%m-%d}"
