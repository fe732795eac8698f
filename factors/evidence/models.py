from collections.abc import Iterable
from datetime import date, timedelta
from functools import cached_property
from typing import Any

from django.db import models
from django.urls import reverse
from django.utils import timezone

from factors.rules.arithmetic import HUNDRED, half_up
from factors.rules.states import STATES
from factors.tariffs.models import Company, CompanyFactor
from factors.tariffs.models.fields import Recorded
from portal import clock, wording
from portal.records.models import AppendOnly, Job, StoredFile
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
        """The files that a user may see.

        A carrier sees staff's only once they are sent or filed.
        """
        if user.company_role:
            return self
        return self.exclude(is_from_company=True, is_shared=False)

    def for_lists(self) -> "EvidenceQuerySet":
        """Load only what a list shows, and not the summary, which can be large."""
        of_file = (f"file__{name}" for name in ("name", "size", "sha256", "purged_at"))
        return self.select_related("file").only("carrier", "as_of", *of_file)

    def reusable(self) -> "EvidenceQuerySet":
        """The owner's own files, newest first: not typed figures, nor what staff gave a carrier."""
        own = self.filter(models.Q(is_from_company=False) | models.Q(carrier=None))
        kept = own.filter(is_typed=False, file__purged_at=None, read_again_as=None)
        return (
            kept.select_related("file", "carrier").defer("summary").order_by("-created_at", "-id")
        )

    def share(self, evidence: Iterable["Evidence"]) -> None:
        self.filter(pk__in=[item.pk for item in evidence], is_shared=False).update(is_shared=True)

    def gather_under(self, carrier: Carrier) -> None:
        """Give the carrier any of these files that still belong to one that was merged into it.

        That happens to a file that arrives during the merge.
        """
        if carrier.merged_ids:
            self.filter(carrier__in=carrier.merged_ids).update(carrier=carrier)


class Evidence(Job):
    """A file and what was read from it. It may stand behind many filings."""

    task_name = "factors.evidence.tasks.read_evidence"
    queue = "slow"
    lease = timedelta(seconds=45)

    # Empty for the Company's own, which no carrier sees.
    carrier = models.ForeignKey(Carrier, models.PROTECT, null=True, related_name="evidence")
    kind = models.CharField(max_length=20, choices=Kind.choices)
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="evidence")
    # Typed figures are kept as a small file too, so that they have a hash like the rest.
    is_typed = models.BooleanField(default=False)
    is_from_company = models.BooleanField(default=False)
    # Cited by a filing, a message or a company factor. From then on its reading cannot change.
    is_shared = models.BooleanField(default=False)
    as_of = models.DateField("data date", null=True)

    state = models.CharField(max_length=20, choices=State.choices, default=State.READY)
    percent_read = models.PositiveSmallIntegerField(default=0)
    faults = models.JSONField(default=list)
    # For call detail, a calls.layouts.Layout. For another table, any chosen columns as `places`.
    layout = models.JSONField(null=True)
    # Tells which calls are IP.
    number_list = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    # The table by which its calls were placed. Empty for the one that came with the portal.
    area_codes = models.ForeignKey("AreaCodeTable", models.PROTECT, null=True, related_name="+")
    # The Company's own reading, of which this is the copy that a carrier was sent.
    copy_of = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    # A later reading of the same file. What cited this one goes on citing it.
    read_again_as = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    # Totals for every state, quarter and direction in the file, from which a share is taken.
    summary = models.JSONField(default=dict)

    objects = EvidenceQuerySet.as_manager()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.file.name

    def get_absolute_url(self) -> str:
        return self._url("evidence")

    def _url(self, name: str) -> str:
        if self.carrier is None:
            return reverse(f"company_{name}", args=[self.pk])
        return reverse(name, args=[self.carrier.slug, self.pk])

    @property
    def progress_url(self) -> str:
        return self._url("evidence_progress")

    @property
    def mapping_url(self) -> str:
        return self._url("evidence_mapping")

    @property
    def library(self) -> EvidenceQuerySet:
        """All the files of its owner, be that a carrier or the Company."""
        return Evidence.objects.filter(carrier=self.carrier_id)

    @property
    def saved_layouts(self) -> models.QuerySet["SavedLayout"]:
        return SavedLayout.objects.filter(carrier=self.carrier_id)

    @property
    def lacks_ip(self) -> bool:
        return bool(self.summary.get("lacks_ip"))

    @property
    def meant_as(self) -> str:
        """The kind of evidence that the file was meant as, even if faults made it a document."""
        return str(self.summary.get("meant_as", self.kind))

    @property
    def is_settled(self) -> bool:
        """Whether its reading is cited.

        A file that was sent before it could be read has none yet.
        """
        return self.is_shared and self.state == State.READY

    @cached_property
    def earlier_data_date(self) -> date | None:
        """The first data date under which the same bytes were given before, if that is earlier."""
        if self.is_typed:
            return None
        same = self.library.filter(kind=self.kind, file__sha256=self.file.sha256)
        if not self.is_from_company:
            same = same.exclude(is_from_company=True, is_shared=False)
        given_before = same.filter(models.Q(pk__lt=self.pk) | models.Q(is_shared=True))
        return given_before.filter(as_of__lt=self.as_of).aggregate(at=models.Min("as_of"))["at"]

    @property
    def is_unsent(self) -> bool:
        """Whether staff added it and have not sent it. The carrier must then not learn its name."""
        return self.is_from_company and not self.is_shared

    @property
    def can_be_matched(self) -> bool:
        is_matched_by_hand = self.state == State.UNMAPPED or bool(self.layout)
        return not self.is_settled and (self.kind == Kind.CALL_DETAIL or is_matched_by_hand)

    @property
    def can_be_read_again(self) -> bool:
        is_owners = self.carrier_id is None or not self.is_from_company
        is_a_file = self.kind in MEASURED_KINDS and not self.is_typed and not self.file.purged_at
        return self.is_settled and is_owners and is_a_file and not self.read_again_as_id

    @property
    def latest_reading(self) -> "Evidence":
        return self.read_again_as.latest_reading if self.read_again_as else self

    @property
    def full_name(self) -> str:
        """Its name, kind and day, for a list in which two files may have one name."""
        added = wording.day(timezone.localdate(self.created_at))
        return f"{self} ({self.get_kind_display()}, {added})"

    @property
    def download_url(self) -> str:
        return self._url("evidence_file")

    def counts_by_state(self) -> list[dict[str, Any]]:
        rows = []
        for code, counts in self.summary.get("states", {}).items():
            total = counts["voip"] + counts["switched"]
            share = half_up(counts["voip"] * HUNDRED / total, 2) if total else None
            rows.append(counts | {"state": STATES[code].name, "percent": share})
        return sorted(rows, key=lambda row: row["state"])


class SavedLayout(models.Model):
    """How a carrier matched the columns of one system's files, for the next such file."""

    # Empty for the Company's own.
    carrier = models.ForeignKey(Carrier, models.CASCADE, null=True, related_name="saved_layouts")
    signature = models.CharField(max_length=64)
    layout = models.JSONField()
    uses_number_list = models.BooleanField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["carrier", "signature"], name="one_layout_a_system")
        ]

    def __str__(self) -> str:
        return f"A layout of {self.carrier or 'the Company'}"


class Support(AppendOnly):
    """A file from which one of the Company's own factors was worked out."""

    factor = models.ForeignKey(CompanyFactor, models.PROTECT, related_name="supports")
    evidence = models.ForeignKey(Evidence, models.PROTECT, related_name="supports")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.evidence} behind {self.factor.reference}"


class AreaCodeTable(models.Model):
    """A newer copy of NANPA's report than the bundled one. The latest row is used."""

    places = models.JSONField()
    loaded_at = models.DateTimeField(default=clock.now)

    def __str__(self) -> str:
        return f"Area codes of {self.loaded_at:%Y-%m-%d}"


class ExchangeList(Recorded, AppendOnly):
    """A company's exchanges from a moment on. A reading keeps the lists of its own day."""

    company = models.ForeignKey(Company, models.PROTECT, related_name="exchange_lists")
    # Each is an area code and an exchange, such as 208555. With none, the state decides again.
    codes = models.JSONField()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"The exchanges of {self.company}"
