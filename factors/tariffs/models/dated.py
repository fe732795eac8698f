"""The dated figures from which the factor in force is worked out."""

from django.db import models
from django.db.models import F, Q

from factors.rules.terms import Direction, Factor, Source
from factors.tariffs.models.account import Account
from factors.tariffs.models.fields import PERCENT_IN_RANGE, Recorded, percent_field, term_field
from factors.tariffs.models.tariff import Tariff
from portal.records.models import AppendOnly, StoredFile


class CustomerFactor(AppendOnly):
    """A carrier's PVU factor or PIU, once a filing is accepted or a verification sets it."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="customer_factors")
    factor = term_field(Factor)
    direction = term_field(Direction)
    percent = percent_field()
    effective_on = models.DateField()
    # Breaks a tie of effective dates. For a late filing it is the time of acceptance.
    received_at = models.DateTimeField()
    source = term_field(Source)
    # The quarter that the figure reports. Empty if a verification set it with nothing on file.
    quarter = models.CharField(max_length=6, blank=True)
    # Of the filing or the verification request.
    reference = models.CharField(max_length=40, db_index=True)

    class Meta:
        constraints = [
            models.CheckConstraint(condition=PERCENT_IN_RANGE, name="customer_percent_in_range")
        ]

    def __str__(self) -> str:
        return f"{self.reference} from {self.effective_on}"


class CompanyFactor(Recorded, AppendOnly):
    """The Company's own VoIP share, for a whole profile or for one account."""

    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="company_factors")
    account = models.ForeignKey(
        Account, models.PROTECT, null=True, blank=True, related_name="company_factors"
    )
    direction = term_field(Direction, default=Direction.BOTH.value)
    percent = percent_field()
    effective_on = models.DateField("effective date")
    basis = models.TextField(max_length=2000, blank=True)
    document = models.ForeignKey(
        StoredFile, models.PROTECT, null=True, blank=True, related_name="+"
    )

    class Meta:
        ordering = ["-effective_on", "-id"]
        constraints = [
            models.CheckConstraint(condition=PERCENT_IN_RANGE, name="company_percent_in_range")
        ]

    def __str__(self) -> str:
        return f"{self.percent}% from {self.effective_on}"


class Agreement(Recorded):
    """A negotiated PVU, which replaces the tariff's between two dates."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="agreements")
    reference = models.CharField(
        max_length=40, help_text="The contract's number or short name. It appears in exports."
    )
    direction = term_field(Direction, default=Direction.BOTH.value)
    percent = percent_field("agreed PVU")
    starts_on = models.DateField("first day")
    ends_on = models.DateField("last day", null=True, blank=True)
    document = models.ForeignKey(
        StoredFile, models.PROTECT, null=True, blank=True, related_name="+"
    )

    class Meta:
        ordering = ["starts_on"]
        constraints = [
            models.CheckConstraint(condition=PERCENT_IN_RANGE, name="agreed_percent_in_range"),
            models.CheckConstraint(
                condition=Q(ends_on=None) | Q(ends_on__gte=F("starts_on")),
                name="agreement_ends_after_it_starts",
            ),
        ]

    def __str__(self) -> str:
        return self.reference
