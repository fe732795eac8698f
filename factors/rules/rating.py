"""Splits one bill line between the three rates, and prices it."""

from collections.abc import Iterable
from contextlib import AbstractContextManager
from datetime import date
from decimal import ROUND_HALF_UP, Context, Decimal, localcontext
from typing import NamedTuple

from factors.rules.arithmetic import HUNDRED, ZERO
from factors.rules.in_force import InForce
from factors.rules.revision import Rules
from factors.rules.terms import ElementKind, Method, Source, VoipRate

ENOUGH_DIGITS = 80
CENT = Decimal("0.01")
# Interstate, VoIP and intrastate.
Rates = tuple[Decimal, Decimal, Decimal]


class RateEntry(NamedTuple):
    kind: str
    direction: str
    interstate_rate: Decimal
    intrastate_rate: Decimal
    effective_on: date
    id: int = 0


class Quantities(NamedTuple):
    interstate: Decimal = ZERO
    intrastate: Decimal = ZERO
    unknown: Decimal = ZERO
    # Intrastate minutes of the Company's own IP end users, not included in `intrastate`.
    company_ip: Decimal = ZERO


class Part(NamedTuple):
    quantity: Decimal
    rate: Decimal
    amount: Decimal


class Rated(NamedTuple):
    interstate: Part
    voip: Part
    intrastate: Part

    @property
    def amount(self) -> Decimal:
        return sum((part.amount for part in self), ZERO)


class Unratable(ValueError):
    def __init__(self, quantity: str, message: str) -> None:
        super().__init__(message)
        self.quantity = quantity


def rate_on(entries: Iterable[RateEntry], direction: str, on: date) -> RateEntry | None:
    return max(
        (e for e in entries if e.effective_on <= on and e.direction in (direction, "both")),
        key=lambda e: (e.effective_on, e.id),
        default=None,
    )


def three_rates(rate: RateEntry, rules: Rules) -> Rates:
    voip_rate = rate.interstate_rate
    if rules.voip_rate == VoipRate.LOWER:
        voip_rate = min(rate.interstate_rate, rate.intrastate_rate)
    return rate.interstate_rate, voip_rate, rate.intrastate_rate


class Pricing(NamedTuple):
    """All that prices a line but its quantities. Many lines share one."""

    kind: str
    # As fractions of 1.
    piu: Decimal | None
    pvu: Decimal
    counts_company_ip_apart: bool
    rates: Rates

    @classmethod
    def of(cls, rate: RateEntry, factor: InForce, rules: Rules) -> "Pricing":
        return cls(
            rate.kind,
            None if factor.piu is None else factor.piu / HUNDRED,
            _pvu_for(rate.kind, factor, rules) / HUNDRED,
            rules.method == Method.CALL_DETAIL and factor.source != Source.NOT_APPLICABLE,
            three_rates(rate, rules),
        )

    def split(
        self, interstate: Decimal, intrastate: Decimal, unknown: Decimal, company_ip: Decimal
    ) -> tuple[Decimal, Decimal, Decimal]:
        """The quantity at each of the three rates. Call it within `exactly()`."""
        if unknown and self.piu is None:
            raise Unratable(
                "unknown", "This cannot be split, since the account has no PIU on file."
            )
        if company_ip and self.kind != ElementKind.USAGE:
            raise Unratable("company_ip", f"These are minutes, but this is a {self.kind} element.")
        by_piu = unknown * (self.piu or ZERO)
        identified = company_ip if self.counts_company_ip_apart else ZERO
        intrastate += unknown - by_piu + company_ip - identified
        by_pvu = intrastate * self.pvu
        return interstate + by_piu, by_pvu + identified, intrastate - by_pvu

    def amount(self, interstate: Decimal, voip: Decimal, intrastate: Decimal) -> Decimal:
        """Each of the three is rounded by itself. Call it within `exactly()`."""
        first, second, third = self.rates
        return (
            (interstate * first).quantize(CENT)
            + (voip * second).quantize(CENT)
            + (intrastate * third).quantize(CENT)
        )

    def cents(
        self, interstate: Decimal, voip: Decimal, intrastate: Decimal
    ) -> tuple[int, int, int]:
        """The three parts of `amount`. Call it within `exactly()`."""
        first, second, third = self.rates
        return (
            int((interstate * first).quantize(CENT) * HUNDRED),
            int((voip * second).quantize(CENT) * HUNDRED),
            int((intrastate * third).quantize(CENT) * HUNDRED),
        )


def exactly() -> AbstractContextManager[Context]:
    """Within it no digit is lost, and `round` goes half up."""
    return localcontext(prec=ENOUGH_DIGITS, rounding=ROUND_HALF_UP)


def rate_line(line: Quantities, rate: RateEntry, factor: InForce, rules: Rules) -> Rated:
    pricing = Pricing.of(rate, factor, rules)
    with exactly():
        pairs = zip(pricing.split(*line), pricing.rates, strict=True)
        return Rated(*(Part(quantity, each, round(quantity * each, 2)) for quantity, each in pairs))


def _pvu_for(kind: str, factor: InForce, rules: Rules) -> Decimal:
    if kind == ElementKind.USAGE:
        return factor.usage_pvu
    return factor.facility_pvu if kind == ElementKind.FACILITY or rules.nonrecurring_pvu else ZERO
