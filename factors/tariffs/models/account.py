import re
from collections.abc import Iterable
from datetime import date
from operator import attrgetter

from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Upper
from django.urls import reverse

from factors.tariffs.models.fields import between, in_range
from factors.tariffs.models.imported import Importable
from factors.tariffs.models.tariff import Tariff
from portal import clock
from portal.models import Installation
from portal.roles.models import Carrier

LONGEST_NUMBER = 40
# A number may hold spaces.
BETWEEN_NUMBERS = "; "


def holder_on(namesakes: Iterable["Account"], on: date) -> "Account | None":
    """Of the accounts that have had one billing number, the one that has it on the day."""
    in_order = sorted(namesakes, key=attrgetter("service_start"))
    started = [account for account in in_order if account.service_start <= on]
    return started[-1] if started else next(iter(in_order), None)


class AccountQuerySet(models.QuerySet["Account"]):
    def not_ended(self, on: date) -> "AccountQuerySet":
        return self.filter(Q(service_end=None) | Q(service_end__gte=on))

    def in_service(self, on: date) -> "AccountQuerySet":
        return self.not_ended(on).filter(service_start__lte=on)

    def named(self, number: str) -> "AccountQuerySet":
        """By any of its billing numbers, in any case."""
        among = f"(^|{BETWEEN_NUMBERS}){re.escape(number)}({BETWEEN_NUMBERS}|$)"
        # The plain search first, which spares most rows the pattern.
        further = Q(billing_numbers__icontains=number) & Q(billing_numbers__iregex=among)
        return self.filter(Q(number__iexact=number) | (further & ~Q(billing_numbers="")))

    def holding(self, number: str, on: date) -> "Account | None":
        return holder_on(self.named(number), on)

    def lock(self, account: "Account") -> None:
        """Wait for other changes to the account's factors, until the transaction ends."""
        Installation.lock()  # All changes to factors share it.


class AccountsNotVoid(models.Manager["Account"]):
    def get_queryset(self) -> models.QuerySet["Account"]:
        return super().get_queryset().filter(voided_at=None)


AccountManager = AccountsNotVoid.from_queryset(AccountQuerySet)


class Account(Importable):
    """One carrier's unit of filing under one tariff profile."""

    number = models.CharField("billing account number", max_length=LONGEST_NUMBER, db_index=True)
    carrier = models.ForeignKey(Carrier, models.PROTECT, related_name="accounts")
    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="accounts")
    acna = models.CharField("ACNA", max_length=3, blank=True, help_text="3 letters.")
    cic = models.CharField(
        "CIC", max_length=500, blank=True, help_text="4 digits. Separate several with spaces."
    )
    ocn = models.CharField(
        "OCN",
        max_length=500,
        blank=True,
        help_text="4 letters or digits. Separate several with spaces.",
    )
    bill_day = models.PositiveSmallIntegerField(
        validators=between(1, 31), help_text="A day past a month's end means its last day."
    )
    service_start = models.DateField("first day of service")
    service_end = models.DateField("last day of service", null=True, blank=True)
    piu = models.PositiveSmallIntegerField(
        "starting PIU",
        null=True,
        blank=True,
        validators=between(0, 100),
        help_text="Applies to every day, past ones too, until the carrier's first PIU filing.",
    )
    lec = models.BooleanField("the carrier is a local exchange carrier", default=False)
    reciprocal_from = models.DateField(
        "bills VoIP traffic at interstate rates from",
        null=True,
        blank=True,
        help_text="For a local exchange carrier, under a tariff with that condition.",
    )
    reciprocal_until = models.DateField(
        "bills VoIP traffic at interstate rates until",
        null=True,
        blank=True,
        help_text="The last day, if it has stopped.",
    )
    billing_numbers = models.CharField(
        "further billing numbers",
        max_length=4000,
        blank=True,
        default="",
        help_text="They share the account's factors and bill day. Put semicolons between them.",
    )

    recorded_at = models.DateTimeField(default=clock.now, editable=False)
    # Its import was voided. From then on only `ever` finds it.
    voided_at = models.DateTimeField(null=True, editable=False)

    # It ended when it was moved to another carrier, whose account carries its numbers on.
    is_moved = models.BooleanField(default=False, editable=False)

    # The account that it took over, whose last figures apply until it has its own.
    carries_from = models.ForeignKey(
        "self", models.PROTECT, null=True, blank=True, editable=False, related_name="successors"
    )

    objects = AccountManager()
    ever = AccountQuerySet.as_manager()

    class Meta:
        ordering = ["number", "service_start"]  # A moved account shares its number.
        constraints = [
            models.UniqueConstraint(
                Upper("number"), condition=Q(is_moved=False), name="account_number_in_any_case"
            ),
            models.CheckConstraint(condition=Q(bill_day__range=(1, 31)), name="bill_day_in_month"),
            models.CheckConstraint(condition=in_range("piu"), name="starting_piu_in_range"),
            models.CheckConstraint(
                condition=Q(service_end=None) | Q(service_end__gte=F("service_start")),
                name="service_ends_after_it_starts",
            ),
            models.CheckConstraint(
                condition=Q(reciprocal_until=None)
                | Q(reciprocal_from__isnull=False, reciprocal_until__gte=F("reciprocal_from")),
                name="reciprocity_ends_after_it_starts",
            ),
        ]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("account", args=[self.carrier.slug, self.pk])

    def has_ended(self, on: date) -> bool:
        return on > (self.service_end or date.max)

    def is_in_service(self, on: date) -> bool:
        return self.service_start <= on and not self.has_ended(on)

    @property
    def numbers(self) -> list[str]:
        """Its own billing number, and then the further ones."""
        return [self.number, *filter(None, self.billing_numbers.split(BETWEEN_NUMBERS))]

    def spelling_of(self, number: str) -> str | None:
        """As it is on record, if the number is one of the account's."""
        return next((own for own in self.numbers if own.upper() == number.upper()), None)

    @property
    def codes(self) -> str:
        named = {"ACNA": self.acna, "CIC": self.cic, "OCN": self.ocn}
        return ", ".join(f"{name} {codes}" for name, codes in named.items() if codes)
