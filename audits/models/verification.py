from datetime import date

from django.conf import settings
from django.db import models
from django.urls import reverse

from factors.evidence.models import Evidence
from factors.filings.models import Filing
from factors.rules.terms import Direction
from factors.tariffs.models import (
    Account,
    Agreement,
    CompanyFactor,
    CustomerFactor,
    Revision,
    Tariff,
)
from factors.tariffs.models.fields import (
    OfAFactor,
    factor_field,
    in_range,
    percent_field,
    term_field,
)
from factors.tariffs.models.service import service_field
from factors.tariffs.selection import Selection
from portal import clock
from portal.additions import released
from portal.records.models import AppendOnly, Final, TheOneNotVoid
from portal.roles.models import Carrier, User

_LISTED = (
    *("reference", "factor", "label", "asked_by", "sent_at", "due_on", "turn", "turn_since"),
    *("void_reason", "assignee__name", "assignee__email"),
    *("carrier__name", "carrier__slug", "tariff__slug", "tariff__state", "tariff__time_zone"),
    "tariff__shown_as",
)


class Side(models.TextChoices):
    COMPANY = "company", "The Company"
    CARRIER = "carrier", "The carrier"

    @classmethod
    def of(cls, user: User) -> "Side":
        return cls.COMPANY if user.company_role else cls.CARRIER

    @property
    def other(self) -> "Side":
        return Side.CARRIER if self == Side.COMPANY else Side.COMPANY


class Verdict(models.TextChoices):
    VERIFIED = "verified"
    ADJUSTED = "adjusted"
    UNSUPPORTED = "unsupported"
    WITHDRAWN = "withdrawn"
    SATISFIED = "satisfied"
    DISPUTED = "disputed"


class VerificationQuerySet(models.QuerySet["Verification"]):
    def open(self) -> "VerificationQuerySet":
        return self.exclude(turn="")

    def awaiting_answer(self) -> "VerificationQuerySet":
        return self.open().exclude(turn=models.F("asked_by"))

    def open_during(self, selection: Selection) -> "VerificationQuerySet":
        """The selected profiles' requests that were open on any selected day."""
        found = self.filter(selection.under("tariff"), selection.not_after("sent_at", "tariff"))
        if selection.first_day is None:
            return found
        closed_since = Outcome.objects.not_void().filter(
            selection.not_before("decided_at", "verification__tariff")
        )
        return found.filter(
            ~models.Q(turn="") | models.Q(pk__in=closed_since.values("verification"))
        )

    def with_related(self) -> "VerificationQuerySet":
        outcomes = Verification.outcome.prefetch(Outcome.objects.all())
        return self.select_related("carrier", "tariff", "assignee").prefetch_related(outcomes)

    def for_lists(self) -> "VerificationQuerySet":
        return self.with_related().only(*_LISTED)


class Verification(OfAFactor, models.Model):
    """One side's request that the other show the records behind its factor."""

    reference = models.CharField(max_length=40, unique=True)
    # A double click must not use up two of the year's requests.
    submission_key = models.CharField(max_length=100, unique=True, null=True, blank=True)
    carrier = models.ForeignKey(Carrier, models.PROTECT, related_name="verifications")
    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="verifications")
    revision = models.ForeignKey(Revision, models.PROTECT, related_name="verifications")
    asked_by = models.CharField(max_length=10, choices=Side.choices)
    factor = factor_field()
    # The tariff's name for the factor in question.
    label = models.CharField(max_length=12)
    sent_at = models.DateTimeField(default=clock.now)
    due_on = models.DateField()
    # Empty once it is closed.
    turn = models.CharField(max_length=10, choices=Side.choices, blank=True, db_index=True)
    turn_since = models.DateTimeField(default=clock.now)
    assignee = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )
    # The Company's own factor, if staff corrected it in answer to a carrier.
    correction = models.ForeignKey(CompanyFactor, models.PROTECT, null=True, related_name="+")
    # A request voided by an admin no longer counts against the limit.
    void_reason = models.TextField(blank=True)

    outcome = TheOneNotVoid("outcomes")

    objects = VerificationQuerySet.as_manager()

    class Meta:
        ordering = ["-sent_at", "-id"]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(factor="pvu") | models.Q(asked_by="company"),
                name="only_the_company_audits_a_piu",
            )
        ]

    def __str__(self) -> str:
        return self.reference

    def get_absolute_url(self) -> str:
        return reverse("verification", args=[self.carrier.slug, self.reference])

    @property
    def title(self) -> str:
        if not self.factor_kind.is_verified:
            return f"{self.label} audit"
        whose = "the Company's " if self.asked_by == Side.CARRIER else "the "
        return f"Verification of {whose}{self.label}"

    @property
    def sent_on(self) -> date:
        return self.sent_at.astimezone(self.tariff.zone).date()

    @property
    def is_open(self) -> bool:
        return bool(self.turn)

    @property
    def status(self) -> str:
        if self.void_reason:
            return "void"
        return "open" if self.is_open else "closed"

    @property
    def awaits_answer(self) -> bool:
        return self.turn not in ("", self.asked_by)

    @property
    def days_left(self) -> int:
        return (self.due_on - self.tariff.today()).days

    @property
    def days_over(self) -> int:
        return -self.days_left

    @property
    def is_overdue(self) -> bool:
        return self.awaits_answer and self.days_left < 0


class Item(AppendOnly):
    """One account's factor, as it stood when the request was sent."""

    verification = models.ForeignKey(Verification, models.PROTECT, related_name="items")
    account = models.ForeignKey(Account, models.PROTECT, related_name="verification_items")
    direction = term_field(Direction)
    service = service_field()
    filing = models.ForeignKey(Filing, models.PROTECT, null=True, related_name="verification_items")
    # The figure in question, which may be an earlier outcome's.
    entry = models.ForeignKey(CustomerFactor, models.PROTECT, null=True, related_name="+")
    # In a carrier's request, the Company's factor in question.
    company_factor = models.ForeignKey(CompanyFactor, models.PROTECT, null=True, related_name="+")
    # Or the agreement that fixed the PVU in its place.
    agreement = models.ForeignKey(Agreement, models.PROTECT, null=True, related_name="+")
    # The carrier's figure. Empty if none is on file.
    percent = percent_field(null=True)
    company_percent = percent_field(null=True)
    usage_pvu = models.DecimalField(max_digits=9, decimal_places=6, null=True)

    result = TheOneNotVoid("results")

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(
                fields=["verification", "account", "direction", "service"],
                name="one_item_for_a_slot",
            ),
            models.CheckConstraint(
                condition=in_range("percent", "company_percent", "usage_pvu"),
                name="item_percents_in_range",
            ),
        ]

    def __str__(self) -> str:
        suffix = "" if self.direction == Direction.BOTH else f", {self.direction}"
        return f"{self.account}{suffix}" + (f", {self.service}" if self.service else "")

    @property
    def is_void(self) -> bool:
        """Whether the figure in question has been voided since the request was sent."""
        figure = self.entry or self.filing
        return bool(figure and figure.void)

    @property
    def quarter(self) -> str:
        figure = self.entry or self.filing
        return figure.quarter if figure else ""


class Message(AppendOnly):
    """One message or note in the thread of a request or of a dispute."""

    verification = models.ForeignKey(
        Verification, models.PROTECT, null=True, related_name="messages"
    )
    dispute = models.ForeignKey("Dispute", models.PROTECT, null=True, related_name="messages")
    side = models.CharField(max_length=10, choices=Side.choices)
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    author_name = models.CharField(max_length=254)
    # The independent auditor through whom the carrier answers an audit.
    auditor = models.CharField(max_length=150, blank=True)
    text = models.TextField()
    evidence = models.ManyToManyField(Evidence, related_name="messages")
    # A note is for staff alone. Everything that shows a thread goes through `thread.visible_to`.
    is_note = models.BooleanField(default=False)
    sent_at = models.DateTimeField(default=clock.now)

    class Meta:
        ordering = ["id"]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(is_note=False) | models.Q(side="company"),
                name="only_staff_keep_notes",
            ),
            models.CheckConstraint(
                condition=models.Q(verification=None, dispute__isnull=False)
                | models.Q(verification__isnull=False, dispute=None),
                name="message_has_one_thread",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.author_name} on {self.verification or self.dispute}"


class Outcome(Final):
    """How a request was closed. Once the outcome is void, the request is open again."""

    verification = models.ForeignKey(
        Verification, models.PROTECT, related_name="outcomes", related_query_name="outcome"
    )
    verdict = models.CharField(max_length=12, choices=Verdict.choices)
    reason = models.TextField(blank=True)
    decided_at = models.DateTimeField(default=clock.now)
    decided_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    keep_until = models.DateField()
    # Whose turn it was, and since when. A void gives the request back to them.
    turn = models.CharField(max_length=10, choices=Side.choices, blank=True)
    turn_since = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return f"{self.verification} {self.verdict}"


class Result(Final):
    """What the Company found for one item."""

    item = models.ForeignKey(
        Item, models.PROTECT, related_name="results", related_query_name="result"
    )
    verdict = models.CharField(max_length=12, choices=Verdict.choices)
    percent = percent_field(null=True)
    # Empty if the figure was verified.
    entry = models.OneToOneField(CustomerFactor, models.PROTECT, null=True, related_name="+")
    # What the carrier filed while the request was open, which a change would displace.
    amendment = models.ForeignKey(Filing, models.PROTECT, null=True, related_name="+")
    amendment_stands = models.BooleanField(default=False)

    class Meta:
        constraints = [
            models.CheckConstraint(condition=in_range("percent"), name="found_percent_in_range")
        ]

    def __str__(self) -> str:
        return f"{self.item} {self.verdict}"


__getattr__ = released.names_of(__name__)
