"""The dated figures from which the factor in force is worked out."""

from decimal import Decimal

from django.db import models
from django.db.models import F, Q

from factors.rules.in_force import AgreementEntry, CompanyEntry, CustomerEntry
from factors.rules.terms import Direction, Source
from factors.tariffs.models.account import Account
from factors.tariffs.models.fields import (
    PERCENT_IN_RANGE,
    QUARTER_IS_ONE,
    OfAFactor,
    Recorded,
    factor_field,
    in_range,
    percent_field,
    term_field,
)
from factors.tariffs.models.imported import Importable
from factors.tariffs.models.service import service_field
from factors.tariffs.models.tariff import Tariff
from portal import clock, wording
from portal.records.models import (
    Final,
    StoredFile,
    Voidable,
    VoidableQuerySet,
)
from portal.records.references import new_reference


def company_factor_reference() -> str:
    return new_reference("COF")


def agreement_reference() -> str:
    return new_reference("AGR")


class CustomerFactor(OfAFactor, Final):
    """A carrier's figure for a factor, once a filing is accepted or a verification sets it."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="customer_factors")
    factor = factor_field()
    direction = term_field(Direction)
    service = service_field()
    percent = percent_field()
    effective_on = models.DateField()
    received_at = models.DateTimeField()
    source = term_field(Source)
    # Of the filing or the verification request.
    reference = models.CharField(max_length=40, db_index=True)
    # When it came into the ledger. For a late filing, that is its acceptance.
    recorded_at = models.DateTimeField(default=clock.now)

    # What `newness` ranks it by. The quarter is empty if a verification found nothing on file.
    quarter = models.CharField(max_length=6, blank=True)
    received_on = models.DateField(null=True)
    first_recorded_at = models.DateTimeField(default=clock.now)
    # By staff, so those three are what a filing received at that moment would have.
    is_put_ahead = models.BooleanField(default=False)

    class Meta:
        indexes = [models.Index(fields=["recorded_at"], name="figures_by_moment")]
        constraints = [
            models.CheckConstraint(condition=PERCENT_IN_RANGE, name="customer_percent_in_range"),
            models.CheckConstraint(
                condition=(QUARTER_IS_ONE | Q(quarter="")) & ~Q(reference=""),
                name="figure_has_quarter_and_reference",
            ),
            models.CheckConstraint(
                condition=Q(service="") | Q(factor="piu"), name="only_a_piu_has_a_service"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.reference} from {self.effective_on}"

    def as_entry(self) -> CustomerEntry:
        values = {name: getattr(self, name) for name in CustomerEntry._fields}
        return CustomerEntry(**values | {"id": self.pk or 0})


class CompanyFactor(Recorded, Importable, Final):
    """The Company's own VoIP share, for a whole profile or for one account."""

    reference = models.CharField(max_length=40, default=company_factor_reference, editable=False)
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
    # From its date the account follows the profile's factor again. Its percentage means nothing.
    returns_to_profile = models.BooleanField(default=False, editable=False)

    class Meta:
        ordering = ["-effective_on", "-id"]
        constraints = [
            models.CheckConstraint(condition=PERCENT_IN_RANGE, name="company_percent_in_range"),
            models.CheckConstraint(
                condition=Q(returns_to_profile=False) | Q(account__isnull=False),
                name="only_an_account_returns",
            ),
            models.UniqueConstraint(fields=["reference"], name="one_company_factor_a_reference"),
        ]

    def __str__(self) -> str:
        return f"{self.percent}% from {self.effective_on}"

    def as_entry(self) -> CompanyEntry:
        return CompanyEntry(
            self.direction,
            self.percent,
            self.effective_on,
            for_account=self.account_id is not None,
            id=self.pk or 0,
            returns_to_profile=self.returns_to_profile,
        )


class Agreement(Recorded, Voidable):
    """A negotiated PVU or PIU, which replaces the tariff's between two dates."""

    # The database refuses to change these, or to delete the row.
    final_columns = (
        *("account_id", "reference", "direction", "percent", "piu"),
        *("starts_on", "recorded_at"),
    )

    account = models.ForeignKey(Account, models.PROTECT, related_name="agreements")
    # The portal's own, since one contract may cover several accounts.
    record_reference = models.CharField(max_length=40, default=agreement_reference, editable=False)
    reference = models.CharField(
        max_length=40, help_text="The contract's number or short name. It appears in exports."
    )
    direction = term_field(Direction, default=Direction.BOTH.value)
    percent = percent_field("agreed PVU", null=True, blank=True)
    piu = percent_field(
        "agreed PIU", null=True, blank=True, help_text="A whole number. It covers every service."
    )
    starts_on = models.DateField("first day")
    ends_on = models.DateField("last day", null=True, blank=True)
    document = models.ForeignKey(
        StoredFile, models.PROTECT, null=True, blank=True, related_name="+"
    )

    objects = VoidableQuerySet.as_manager()

    class Meta:
        ordering = ["starts_on"]
        constraints = [
            models.UniqueConstraint(fields=["record_reference"], name="one_agreement_a_reference"),
            models.CheckConstraint(condition=PERCENT_IN_RANGE, name="agreed_percent_in_range"),
            models.CheckConstraint(condition=in_range("piu"), name="agreed_piu_in_range"),
            models.CheckConstraint(
                condition=Q(percent__isnull=False) | Q(piu__isnull=False),
                name="agreement_fixes_a_figure",
            ),
            models.CheckConstraint(
                condition=Q(ends_on=None) | Q(ends_on__gte=F("starts_on")),
                name="agreement_ends_after_it_starts",
            ),
        ]

    def __str__(self) -> str:
        return self.reference

    def as_entry(self) -> AgreementEntry:
        return AgreementEntry(*(getattr(self, name) for name in AgreementEntry._fields))

    @property
    def figures(self) -> dict[str, Decimal]:
        named = {"PVU": self.percent, "PIU": self.piu}
        return {name: figure for name, figure in named.items() if figure is not None}

    @property
    def terms(self) -> str:
        fixed = (f"the {name} at {wording.percent(at)}" for name, at in self.figures.items())
        return wording.listed(fixed)
