"""The two PVU formulas. All figures are percentages, so 40 means 40%."""

from decimal import ROUND_HALF_UP, Decimal
from typing import NamedTuple

from factors.rules.revision import Rules
from factors.rules.terms import Method
from portal.wording import percent

ZERO = Decimal(0)
HUNDRED = Decimal(100)


class Pvu(NamedTuple):
    usage: Decimal
    facility: Decimal


class Step(NamedTuple):
    """One line of shown work."""

    name: str
    formula: str
    working: str
    result: Decimal


def half_up(value: Decimal, places: int) -> Decimal:
    return value.quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP)


def either_end(customer: Decimal, company: Decimal) -> Decimal:
    """C + T × (1 − C): the share that is IP at one end or both."""
    return customer + company * (HUNDRED - customer) / HUNDRED


def customer_end_only(customer: Decimal, company: Decimal) -> Decimal:
    """C × (1 − T): for use where the Company counts its own IP minutes one by one."""
    return customer * (HUNDRED - company) / HUNDRED


def combine(customer: Decimal, company: Decimal, rules: Rules) -> Pvu:
    usage = facility = either_end(customer, company)
    if rules.method == Method.CALL_DETAIL:
        usage = customer_end_only(customer, company)
    if rules.round_pvu:
        usage, facility = half_up(usage, 0), half_up(facility, 0)
    return Pvu(usage, facility if rules.facility_pvu else ZERO)


def shown_work(customer: Decimal, company: Decimal, rules: Rules) -> list[Step]:
    """The arithmetic of `combine`, in the tariff's own labels."""
    pvu = combine(customer, company, rules)
    rounded = ", rounded" if rules.round_pvu else ""

    def step(name: str, shape: str, result: Decimal) -> Step:
        formula = shape.format(c=rules.customer_label, t=rules.company_label)
        working = shape.format(c=percent(customer), t=percent(company))
        return Step(name, formula, working + rounded, result)

    sum_shape, product_shape = "{c} + {t} × (100% − {c})", "{c} × (100% − {t})"
    if rules.method == Method.FACTOR:
        return [step("PVU", sum_shape, pvu.usage)]
    steps = [step("Usage PVU", product_shape, pvu.usage)]
    if rules.facility_pvu:
        steps.append(step("Facility PVU", sum_shape, pvu.facility))
    return steps
