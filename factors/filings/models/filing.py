from datetime import date, datetime
from decimal import Decimal

from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.db.models.fields.json import KT
from django.urls import reverse
from django.utils.functional import cached_property

from factors.evidence.models import Evidence, Kind
from factors.rules.calendar import Quarter
from factors.rules.in_force import History
from factors.rules.slots import factor_label
from factors.rules.succession import starting_day
from factors.rules.terms import Direction, overlap
from factors.tariffs.buyers import words_for_buyers
from factors.tariffs.histories import history_of
from factors.tariffs.models import Account, CustomerFactor, Revision
from factors.tariffs.models.fields import (
    PERCENT_IN_RANGE,
    QUARTER_IS_ONE,
    OfAFactor,
    factor_field,
    in_range,
    percent_field,
    term_field,
)
from factors.tariffs.models.imported import Importable
from factors.tariffs.models.service import service_field
from portal import clock
from portal.records.models import AppendOnly, Final, FinalQuerySet, TheOneNotVoid
from portal.records.references import new_reference
from portal.roles.models import Carrier

_COMES_TO_STAFF = models.Q(needs_decision=True) | models.Q(is_flagged=True)
_NAMING = (
    *("received_at", "needs_decision", "is_late", "is_flagged"),
    *("reference", "label", "direction", "service"),
    *("percent", "previous_percent", "evidence_percent"),
    *("account__number", "account__tariff", "account__carrier__name", "account__carrier__slug"),
)
_STANDING = (
    *("channel", "account__tariff__time_zone"),
    "entry__effective_on",
)


class Channel(models.TextChoices):
    PORTAL = "portal", "Filed in the portal"
    API = "api", "Filed through the API"
    STAFF = "staff", "Entered by staff"
    IMPORT = "import", "Imported"


class Status(models.TextChoices):
    ACCEPTED = "accepted", "Accepted"
    PENDING = "pending", "Late, awaiting decision"
    REJECTED = "rejected", "Rejected"
    VOID = "void", "Void"


def _decided(**facts: bool) -> models.Exists:
    return models.Exists(Decision.objects.not_void().filter(filing=models.OuterRef("pk"), **facts))


class FilingQuerySet(FinalQuerySet["Filing"]):  # type: ignore[override]
    """A void filing is in none of these sets but `void`."""

    def accepted(self) -> "FilingQuerySet":
        return self.not_void().filter(models.Q(needs_decision=False) | _decided(accepted=True))

    def rejected(self) -> "FilingQuerySet":
        return self.not_void().filter(_decided(accepted=False))

    def not_rejected(self) -> "FilingQuerySet":
        return self.not_void().filter(models.Q(needs_decision=False) | ~_decided(accepted=False))

    def void(self) -> "FilingQuerySet":
        return self.filter(voids__isnull=False)

    def waiting(self) -> "FilingQuerySet":
        """The filings that staff must decide or review. A decision counts as a review too."""
        return self.not_void().filter(_COMES_TO_STAFF, ~_decided(), review=None)

    def pending(self) -> "FilingQuerySet":
        return self.waiting().filter(needs_decision=True)

    def flagged(self) -> "FilingQuerySet":
        return self.waiting().filter(needs_decision=False)

    def of_work(self, kind: str) -> "FilingQuerySet":
        """The waiting filings that are "late", "flagged" or, with "", either. One can be both."""
        facts = {"late": {"needs_decision": True}, "flagged": {"is_flagged": True}, "": {}}
        return self.waiting().filter(**facts[kind]) if kind in facts else self.none()

    def of_factor(
        self, account: Account, factor: str, direction: str, service: str = ""
    ) -> "FilingQuerySet":
        """`Filing.covers_any_of`, in SQL."""
        filings = self.not_void().filter(account=account, factor=factor)
        if service:
            filings = filings.filter(service__in=[service, ""])
        if direction == Direction.BOTH:
            return filings
        return filings.filter(direction__in=[direction, Direction.BOTH])

    def last_id(self) -> int:
        """Filings are saved under the lock, so any that comes later has a higher one."""
        return self.aggregate(last=models.Max("pk", default=0))["last"]

    def of_batch(self, carrier: Carrier, batch: str) -> "FilingQuerySet":
        return self.filter(account__carrier=carrier, batch=batch)

    def with_related(self) -> "FilingQuerySet":
        decisions = Filing.decision.prefetch(Decision.objects.select_related("entry"))
        related = self.select_related("account__carrier", "account__tariff", "entry")
        return related.with_voids().prefetch_related(decisions)

    def for_links(self) -> "FilingQuerySet":
        """Load only what names a filing. Each column costs more in Python than it does in SQL."""
        return self.select_related("account__carrier").only(*_NAMING)

    def with_holds(self) -> "FilingQuerySet":
        """Add `held_until`, for a list that does not load the snapshots."""
        return self.annotate(held_until=KT("snapshot__filing__held_until"))  # type: ignore[no-redef]

    def for_standing(self) -> "FilingQuerySet":
        """Load only what tells whether an account has filed, and what."""
        own = ("account", "reference", "factor", "direction", "service", "quarter", "percent")
        return self.with_voids().only(
            *own, "needs_decision", "is_late", "received_at", "recorded_at"
        )

    def for_lists(self) -> "FilingQuerySet":
        return self.with_related().only(*_NAMING, *_STANDING)


class Filing(OfAFactor, Importable, Final):
    reference = models.CharField(max_length=40, unique=True)
    # The same key never files twice: that is a double click, a second tab or a retry.
    submission_key = models.CharField(max_length=100, unique=True, null=True, blank=True)
    batch = models.CharField(max_length=32, blank=True, db_index=True)
    account = models.ForeignKey(Account, models.PROTECT, related_name="filings")
    revision = models.ForeignKey(Revision, models.PROTECT, related_name="filings")
    factor = factor_field()
    direction = term_field(Direction)
    service = service_field()
    label = models.CharField(max_length=12)
    quarter = models.CharField(max_length=6, db_index=True)
    percent = percent_field()
    amends = models.ForeignKey(
        "self", models.PROTECT, null=True, related_name="amendments", related_query_name="amendment"
    )

    received_at = models.DateTimeField(db_index=True)
    recorded_at = models.DateTimeField(default=clock.now)
    due_on = models.DateField()
    is_late = models.BooleanField(default=False)
    needs_decision = models.BooleanField(default=False)
    # Set when the filing is accepted at once. Otherwise its decision holds the entry.
    entry = models.OneToOneField(CustomerFactor, models.PROTECT, null=True, related_name="filing")
    keep_until = models.DateField()

    basis = models.CharField(max_length=20, choices=Kind.choices, blank=True)
    evidence = models.ManyToManyField(Evidence, related_name="filings")
    evidence_percent = percent_field(null=True)
    previous_percent = percent_field(null=True)
    is_flagged = models.BooleanField(default=False)
    warnings = models.JSONField(default=list)
    explanation = models.TextField(blank=True)

    channel = models.CharField(max_length=10, choices=Channel.choices)
    filed_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )
    certifier_name = models.CharField(max_length=150, blank=True)
    certifier_title = models.CharField(max_length=150, blank=True)
    # The names, rules and figures as they stood when it was filed.
    snapshot = models.JSONField(encoder=DjangoJSONEncoder, default=dict)

    decision = TheOneNotVoid("decisions")
    amendment = TheOneNotVoid("amendments")

    objects = FilingQuerySet.as_manager()  # type: ignore[misc]

    class Meta:
        ordering = ["-received_at", "-id"]
        indexes = [
            models.Index(fields=["account", "quarter"]),
            models.Index(fields=["received_at"], name="comes_to_staff", condition=_COMES_TO_STAFF),
        ]
        constraints = [
            models.CheckConstraint(condition=PERCENT_IN_RANGE, name="filed_percent_in_range"),
            models.CheckConstraint(
                condition=in_range("evidence_percent", "previous_percent"),
                name="compared_percents_in_range",
            ),
            models.CheckConstraint(
                condition=QUARTER_IS_ONE & ~models.Q(reference=""),
                name="filing_has_quarter_and_reference",
            ),
            models.CheckConstraint(
                condition=models.Q(needs_decision=True, entry=None)
                | models.Q(needs_decision=False, entry__isnull=False),
                name="filing_takes_effect_or_waits",
            ),
        ]

    def __str__(self) -> str:
        return self.reference

    def get_absolute_url(self) -> str:
        return reverse("filing", args=[self.account.carrier.slug, self.reference])

    def covers_any_of(self, factor: str, direction: str, service: str = "") -> bool:
        """Whether it is for some of that traffic. No service means all of them."""
        is_for_service = not service or self.service in (service, "")
        return self.factor == factor and is_for_service and overlap(self.direction, direction)

    @property
    def period(self) -> Quarter:
        return Quarter.parse(self.quarter)

    @property
    def full_label(self) -> str:
        return factor_label(self.label, self.direction, self.service)

    @cached_property
    def held_until(self) -> str | None:
        """The last day, in ISO form, of the verification's hold that it came in, if any."""
        day = self.needs_decision and self.snapshot.get("filing", {}).get("held_until")
        return str(day) if day else None

    @property
    def ruling(self) -> "Decision | None":
        return getattr(self, "decision", None) if self.needs_decision else None

    @property
    def status(self) -> Status:
        if self.void:
            return Status.VOID
        if not self.needs_decision:
            return Status.ACCEPTED
        if (ruling := self.ruling) is None:
            return Status.PENDING
        return Status.ACCEPTED if ruling.accepted else Status.REJECTED

    @property
    def void_reason_told(self) -> str:
        """The reason for the filing's void, as its carrier may read it.

        It is empty where the void took back a seller's figure too, since the reason may be about
        that.
        """
        if (void := self.void) is None:
            return ""
        is_a_buyers = self.account.carrier_id in words_for_buyers(void.recorded_at, "")
        return "" if is_a_buyers else void.reason

    @property
    def status_label(self) -> str:
        status = self.status
        return (
            "Awaiting decision" if status == Status.PENDING and not self.is_late else status.label
        )

    @property
    def figure(self) -> CustomerFactor | None:
        """What it put in the ledger, unless that is void."""
        ruling = self.ruling
        return None if self.void else ruling.entry if ruling else self.entry

    @property
    def effective_on(self) -> date | None:
        """The day on which its figure takes effect, if it has a figure.

        None also for a filing accepted for the record only, while that applies on no day.
        """
        return self.effective_on_by(None)

    def effective_on_by(self, history: History | None) -> date | None:
        """`effective_on`, for a caller that has loaded the account's history already."""
        figure, ruling = self.figure, self.ruling
        if figure and ruling and ruling.is_for_the_record:
            history = history or history_of(self.account)
            is_ever = starting_day(history, self.factor, figure.as_entry())
            return figure.effective_on if is_ever else None
        return figure.effective_on if figure else None

    @property
    def received_on(self) -> date:
        return self.received_at.astimezone(self.account.tariff.zone).date()

    @property
    def first_recorded_at(self) -> datetime:
        return self.recorded_at

    @property
    def is_without_evidence(self) -> bool:
        """Whether it came with no evidence, because its tariff asked for that only on request."""
        return not self.basis and self.channel != Channel.IMPORT

    @property
    def swing(self) -> Decimal | None:
        return None if self.previous_percent is None else self.percent - self.previous_percent

    @property
    def gap(self) -> Decimal | None:
        return None if self.evidence_percent is None else self.percent - self.evidence_percent


def decision_reference() -> str:
    return new_reference("DEC")


class Decision(Final):
    """What staff decided about a filing that waited. Once it is void, the filing waits again."""

    reference = models.CharField(max_length=40, default=decision_reference)
    filing = models.ForeignKey(
        Filing, models.PROTECT, related_name="decisions", related_query_name="decision"
    )
    accepted = models.BooleanField()
    reason = models.TextField(blank=True)
    # When it was accepted, a newer figure left it no day on which to apply.
    is_for_the_record = models.BooleanField(default=False)
    # Empty if rejected.
    entry = models.OneToOneField(CustomerFactor, models.PROTECT, null=True, related_name="+")
    decided_at = models.DateTimeField(default=clock.now)
    decided_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["reference"], name="one_decision_a_reference"),
            models.CheckConstraint(
                condition=models.Q(accepted=True) | (~models.Q(reason="") & models.Q(entry=None)),
                name="rejection_has_reason_and_no_effect",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.filing} {'accepted' if self.accepted else 'rejected'}"


class Review(AppendOnly):
    """Staff have looked at a flagged filing."""

    filing = models.OneToOneField(Filing, models.PROTECT, related_name="review")
    note = models.TextField(blank=True)
    reviewed_at = models.DateTimeField(default=clock.now)
    reviewed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"{self.filing} reviewed"
