"""A billing claim, how it ended, and the records that carry its terms out."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from functools import partial

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse

from audits.models.verification import Side, Verification
from factors.evidence.models import Evidence
from factors.tariffs.models import Agreement, Tariff
from factors.tariffs.selection import Selection
from factors.true_ups.lines import money
from factors.true_ups.models import Statement, Waiver
from portal import clock, wording
from portal.records.models import AppendOnly, Void
from portal.records.references import new_reference
from portal.roles.models import Carrier


def dispute_reference() -> str:
    return new_reference("DSP")


def _by_either_subject(condition: Callable[[str], Q]) -> Q:
    """A condition on a dispute's profile, reached through its request or its statement."""
    return condition("verification__tariff") | condition("statement__tariff")


class DisputeQuerySet(models.QuerySet["Dispute"]):
    def open(self) -> "DisputeQuerySet":
        return self.filter(settled_at=None)

    def of_carriers(self, carriers: models.QuerySet[Carrier] | list[Carrier]) -> "DisputeQuerySet":
        """The disputes of these carriers, and of those merged into them.

        A statement keeps the id of a carrier that has since been merged into another.
        """
        return self.filter(
            Q(verification__carrier__in=carriers)
            | Q(statement__carrier__in=carriers)
            | Q(statement__carrier__merged_into__in=carriers)
        )

    def under(self, tariff: Tariff) -> "DisputeQuerySet":
        return self.filter(Q(verification__tariff=tariff) | Q(statement__tariff=tariff))

    def under_any(self, selection: Selection) -> "DisputeQuerySet":
        return self.filter(_by_either_subject(selection.under))

    def open_during(self, selection: Selection) -> "DisputeQuerySet":
        """The selected profiles' disputes that were open on any selected day. See `raised_on`."""
        found = self.under_any(selection)
        if selection.last_day:
            raised = _by_either_subject(partial(selection.not_after, "raised_at"))
            found = found.filter(
                Q(received_on__lte=selection.last_day) | (Q(received_on=None) & raised)
            )
        if selection.first_day:
            ended = _by_either_subject(partial(selection.not_before, "settled_at"))
            found = found.filter(Q(settled_at=None) | ended)
        return found

    def for_lists(self) -> "DisputeQuerySet":
        return self.select_related(
            *("assignee", "settlement", "verification__carrier", "verification__tariff"),
            *("statement__carrier__merged_into", "statement__tariff"),
        )


class Dispute(models.Model):
    """A billing claim against a request's outcome or a statement.

    Like a request, it has a thread.
    """

    # The portal's own. The claim's reference is its maker's, and need not be unique.
    reference = models.CharField(max_length=40, unique=True, default=dispute_reference)
    verification = models.ForeignKey(
        Verification, models.PROTECT, null=True, related_name="disputes"
    )
    statement = models.ForeignKey(Statement, models.PROTECT, null=True, related_name="disputes")
    side = models.CharField(max_length=10, choices=Side.choices)
    claim_reference = models.CharField(max_length=80)
    # In its maker's own words, so a claim that staff entered for the carrier has none.
    reason = models.TextField(blank=True)
    # In cents.
    amount = models.PositiveBigIntegerField(null=True)
    first_month = models.DateField(null=True)
    last_month = models.DateField(null=True)
    evidence = models.ManyToManyField(Evidence, related_name="+")
    raised_at = models.DateTimeField(default=clock.now)
    # Empty in a dispute that 1.1.0 or an earlier release stored.
    entered_by_name = models.CharField(max_length=254, blank=True, default="")
    # Only of a carrier's claim that came another way, and that staff entered.
    received_on = models.DateField(null=True)
    assignee = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )
    due_on = models.DateField(null=True)
    # When it ended, be it settled or withdrawn.
    settled_at = models.DateTimeField(null=True)

    objects = DisputeQuerySet.as_manager()

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(
                fields=["verification", "side"],
                condition=Q(settled_at=None),
                name="one_open_dispute_a_side",
            ),
            models.UniqueConstraint(
                fields=["statement", "side"],
                condition=Q(settled_at=None),
                name="one_open_dispute_of_a_statement",
            ),
            models.CheckConstraint(
                condition=Q(verification=None, statement__isnull=False)
                | Q(verification__isnull=False, statement=None),
                name="dispute_has_one_subject",
            ),
        ]

    def __str__(self) -> str:
        return self.claim_reference

    def get_absolute_url(self) -> str:
        return reverse("dispute", args=[self.carrier.slug, self.reference])

    @classmethod
    def of(cls, carrier: Carrier) -> DisputeQuerySet:
        return cls.objects.of_carriers([carrier.present])

    @property
    def subject(self) -> Verification | Statement:
        found = self.verification or self.statement
        assert found
        return found

    @property
    def carrier(self) -> Carrier:
        return self.subject.carrier.present

    @property
    def tariff(self) -> Tariff:
        return self.subject.tariff

    @property
    def about(self) -> str:
        noun = "statement" if self.statement_id else "outcome of"
        return f"the {noun} {self.subject}"

    @property
    def title(self) -> str:
        return f"Claim {self} against {self.about}"

    @property
    def is_open(self) -> bool:
        return self.settled_at is None

    @property
    def status(self) -> str:
        """Whether the dispute is open, withdrawn or settled.

        One that was settled under 1.1.0 or an earlier release has no `settlement`.
        """
        if self.is_open:
            return "open"
        is_withdrawn = hasattr(self, "settlement") and self.settlement.is_withdrawal
        return "withdrawn" if is_withdrawn else "settled"

    @property
    def raised_on(self) -> date:
        return self.received_on or self.tariff.day_at(self.raised_at)

    @property
    def is_overdue(self) -> bool:
        return self.is_open and self.due_on is not None and self.due_on < self.tariff.today()

    @property
    def dollars(self) -> Decimal | None:
        return None if self.amount is None else money(self.amount)

    @property
    def months(self) -> str:
        ends = dict.fromkeys(filter(None, (self.first_month, self.last_month)))
        return " to ".join(map(wording.month, ends))


class Settlement(AppendOnly):
    """How a dispute ended, as one side recorded it."""

    dispute = models.OneToOneField(Dispute, models.PROTECT, related_name="settlement")
    is_withdrawal = models.BooleanField(default=False)
    # Of a withdrawal, the reason, if its maker gave one.
    terms = models.TextField(blank=True)
    evidence = models.ManyToManyField(Evidence, related_name="+")
    side = models.CharField(max_length=10, choices=Side.choices)
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    author_name = models.CharField(max_length=254)

    def __str__(self) -> str:
        return f"The end of the claim {self.dispute}"


class Remedy(AppendOnly):
    """An agreement, a void, a waiver or a new statement that does what a settlement says."""

    dispute = models.ForeignKey(Dispute, models.PROTECT, related_name="remedies")
    agreement = models.ForeignKey(Agreement, models.PROTECT, null=True, related_name="+")
    void = models.ForeignKey(Void, models.PROTECT, null=True, related_name="+")
    waiver = models.ForeignKey(Waiver, models.PROTECT, null=True, related_name="+")
    statement = models.ForeignKey(Statement, models.PROTECT, null=True, related_name="+")
    linked_at = models.DateTimeField(default=clock.now)

    class Meta:
        ordering = ["id"]
        constraints = [
            models.CheckConstraint(
                condition=Q(agreement__isnull=False, void=None, waiver=None, statement=None)
                | Q(agreement=None, void__isnull=False, waiver=None, statement=None)
                | Q(agreement=None, void=None, waiver__isnull=False, statement=None)
                | Q(agreement=None, void=None, waiver=None, statement__isnull=False),
                name="remedy_is_one_record",
            )
        ]

    def __str__(self) -> str:
        return f"{self.record} for the claim {self.dispute}"

    @property
    def record(self) -> Agreement | Void | Waiver | Statement:
        found = self.agreement or self.void or self.waiver or self.statement
        assert found
        return found
