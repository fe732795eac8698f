"""Splits one bill line between the three rates, and prices it."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal, localcontext
from typing import NamedTuple

from factors.rules.arithmetic import HUNDRED, ZERO, half_up
from factors.rules.in_force import InForce
from factors.rules.revision import Rules
from factors.rules.terms import ElementKind, Method, Source, VoipRate

ENOUGH_DIGITS = 80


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


def rate_line(line: Quantities, rate: RateEntry, factor: InForce, rules: Rules) -> Rated:
    if line.unknown and factor.piu is None:
        raise Unratable("unknown", "This cannot be split, since the account has no PIU on file.")
    if line.company_ip and rate.kind != ElementKind.USAGE:
        raise Unratable("company_ip", f"These are minutes, but this is a {rate.kind} element.")

    voip_rate = rate.interstate_rate
    if rules.voip_rate == VoipRate.LOWER:
        voip_rate = min(rate.interstate_rate, rate.intrastate_rate)
    counted_apart = rules.method == Method.CALL_DETAIL and factor.source != Source.NOT_APPLICABLE

    with localcontext(prec=ENOUGH_DIGITS):
        by_piu = line.unknown * (factor.piu or ZERO) / HUNDRED
        identified = line.company_ip if counted_apart else ZERO
        intrastate = line.intrastate + line.unknown - by_piu + line.company_ip - identified
        by_pvu = intrastate * _pvu_for(rate.kind, factor, rules) / HUNDRED
        return Rated(
            _part(line.interstate + by_piu, rate.interstate_rate),
            _part(by_pvu + identified, voip_rate),
            _part(intrastate - by_pvu, rate.intrastate_rate),
        )


def _pvu_for(kind: str, factor: InForce, rules: Rules) -> Decimal:
    if kind == ElementKind.USAGE:
        return factor.usage_pvu
    return factor.facility_pvu if kind == ElementKind.FACILITY or rules.nonrecurring_pvu else ZERO


def _part(quantity: Decimal, rate: Decimal) -> Part:
    return Part(quantity, rate, half_up(quantity * rate, 2))
