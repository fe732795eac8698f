"""An account's PIUs, each way and for each service, as pages and letters list them.

An other factor follows the PIU's rules, so each function here serves for one too, given its name.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from factors.rules.in_force import CustomerEntry, History, Piu, newness, plain_in_force
from factors.rules.kinds import kind_of
from factors.rules.revision import Rules
from factors.rules.slots import factor_label
from factors.rules.succession import first_bill_in_words
from factors.rules.terms import CALL_DIRECTIONS, Direction, Factor, PiuSource, overlap
from portal import wording


class PiuLine(NamedTuple):
    direction: str
    service: str
    piu: Piu
    factor: str = Factor.PIU

    @property
    def label(self) -> str:
        return factor_label(kind_of(self.factor).label, self.direction, self.service)

    @property
    def why(self) -> str:
        reference = self.piu.reference
        if reference and not kind_of(self.factor).has_services:
            return f"by {reference}"
        return {
            PiuSource.AGREEMENT: f"by the agreement {reference}",
            PiuSource.SERVICE: f"by {reference}, the newest for this service",
            PiuSource.ALL_SERVICES: f"by {reference}, the newest for all services",
            PiuSource.STARTING: "the account's starting PIU",
            PiuSource.DEFAULT: "the tariff's default PIU",
            PiuSource.NONE: "since none is on file",
        }[self.piu.source]


def piu_lines(
    history: History,
    on: date,
    direction: str = Direction.BOTH,
    services: Iterable[str] | None = None,
    factor: str = Factor.PIU,
) -> list[PiuLine]:
    """The lines that list an account's PIUs on a day.

    By default there is one for all services, and then one for each. Two directions that agree share
    a line.
    """
    named = ("", *history.services_of(factor)) if services is None else services
    return [
        line for service in named for line in _each_way(history, factor, on, direction, service)
    ]


def other_lines(history: History, on: date, direction: str = Direction.BOTH) -> list[PiuLine]:
    """The lines for each other factor that is asked for on that day, or is on file."""
    others = history.plain_factors(on)[1:]
    return [line for name in others for line in piu_lines(history, on, direction, factor=name)]


def _each_way(
    history: History, factor: str, on: date, direction: str, service: str
) -> Iterator[PiuLine]:
    ways = [way for way in CALL_DIRECTIONS if overlap(way, direction)]
    found = {way: plain_in_force(history, factor, way, on, service) for way in ways}
    if len(set(found.values())) == 1:
        yield PiuLine(direction, service, found[ways[0]], factor)
    else:
        yield from (PiuLine(way, service, piu, factor) for way, piu in found.items())


def lines_of(
    history: History, entry: CustomerEntry, on: date, factor: str = Factor.PIU
) -> list[PiuLine]:
    """The lines for all that an entry covers.

    An agreement, or a service's own PIU, may stand over the entry in some of them.
    """
    return piu_lines(
        history, on, entry.direction, [entry.service] if entry.service else None, factor
    )


def coming_piu(history: History, entry: CustomerEntry, on: date, factor: str = Factor.PIU) -> str:
    label, figure = (
        factor_label(kind_of(factor).label, entry.direction, entry.service),
        entry.percent,
    )
    others = [
        f"the {line.label} is {wording.percent(line.piu.percent)}, {line.why}"
        for line in lines_of(history, entry, on, factor)
        if line.piu.entry != entry and line.piu.percent is not None
    ]
    if not others:
        bill = first_bill_in_words(history, factor, entry)
        return f"{label} becomes {wording.percent(figure)}{bill}"
    return f"{label} on file becomes {wording.percent(figure)}, but {'; '.join(others)}"


def precedence(figure: Any) -> tuple[Any, ...]:
    """The key for ranking PIUs: a service's own stands over a newer one for all services."""
    return bool(figure.service), *newness(figure)


def is_piu_expected(rules: Rules, *, has_services: bool, has_filed_one: bool) -> bool:
    """Whether an account is asked for a PIU each quarter. Any account may file one unasked."""
    return rules.piu_quarterly or has_services or has_filed_one


def is_expected(factor: str, rules: Rules, *, has_services: bool, has_filed_one: bool) -> bool:
    """Whether an account that has a slot for the factor is asked to fill it each quarter."""
    if factor != Factor.PIU:
        return True
    return is_piu_expected(rules, has_services=has_services, has_filed_one=has_filed_one)


def fallback_pius(
    history: History, direction: str, on: date, service: str = "", factor: str = Factor.PIU
) -> set[Decimal | None]:
    """What would apply had nothing been filed for the service or agreed. Directions may differ."""
    others = [entry for entry in history.piu if service and not entry.service]
    bare = replace(history, piu=others, agreements=(), others={})
    return {line.piu.percent for line in piu_lines(bare, on, direction, [""], factor)}
