"""What other factors would make of past usage, without rating each line again."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from factors.rules.arithmetic import ZERO
from factors.rules.calendar import ONE_DAY
from factors.rules.corrections import turning_days
from factors.rules.in_force import History, factor_of_line
from factors.rules.rating import Pricing, Quantities, RateEntry
from factors.rules.revision import nearest_rules
from factors.rules.terms import CALL_DIRECTIONS, Source


class Group(NamedTuple):
    """Usage that any factor splits alike."""

    direction: str
    kind: str
    service: str
    # One of the fields of `Quantities`.
    quantity: str
    # Where a tariff takes the lower rate, that must be the same one for the whole group.
    is_interstate_lower: bool


class Worth(NamedTuple):
    """A group's quantity times each of its two rates, in cents."""

    at_interstate: int
    at_intrastate: int


def amount_of(usage: Iterable[tuple[Group, Worth]], history: History, on: date) -> Decimal:
    """What the usage comes to, in cents. A group is rated as one unit whose rates are its worth."""
    rules, total = nearest_rules(history.revisions, on), ZERO
    for group, worth in usage:
        sign = -1 if sum(worth) < 0 else 1
        interstate, intrastate = (Decimal(sign * cents) for cents in worth)
        rate = RateEntry(group.kind, group.direction, interstate, intrastate, on)
        factor = factor_of_line(history, group.direction, on, group.service)
        # With no PIU at all, what is unknown is taken as intrastate.
        pricing = Pricing.of(rate, factor._replace(piu=factor.piu or ZERO), rules)
        total += pricing.amount(*pricing.split(*Quantities(**{group.quantity: Decimal(sign)})))
    return total


def typical_day(before: History, after: History, today: date) -> date | None:
    """The first day from today that the two price differently or, if none is to come, the last."""
    turns = sorted({today, *turning_days(before.as_billed()), *turning_days(after.as_billed())})
    coming = (day for day in turns if day >= today)
    past = (day - ONE_DAY for day in reversed(turns) if date.min < day <= today)
    days = (day for some in (coming, past) for day in some if after.serves(day))
    return next((day for day in days if _terms(before, day) != _terms(after, day)), None)


def _terms(history: History, on: date) -> list[object]:
    rules = nearest_rules(history.revisions, on)
    terms: list[object] = [rules.method, rules.voip_rate, rules.nonrecurring_pvu]
    for direction in CALL_DIRECTIONS:
        for service in ("", *history.services):
            found = factor_of_line(history, direction, on, service)
            applies = found.source != Source.NOT_APPLICABLE
            terms += [applies, found.usage_pvu, found.facility_pvu, found.piu]
    return terms
