"""An account's PIUs, each way and for each service, as pages and letters list them."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from factors.rules.in_force import History, Piu, piu_in_force
from factors.rules.revision import Rules
from factors.rules.slots import factor_label
from factors.rules.terms import CALL_DIRECTIONS, Direction, PiuSource, overlap


class PiuLine(NamedTuple):
    direction: str
    service: str
    piu: Piu

    @property
    def label(self) -> str:
        return factor_label("PIU", self.direction, self.service)

    @property
    def why(self) -> str:
        reference = self.piu.reference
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
) -> list[PiuLine]:
    """By default for all services and then for each. Two directions that agree share a line."""
    named = ("", *history.services) if services is None else services
    return [line for service in named for line in _each_way(history, on, direction, service)]


def _each_way(history: History, on: date, direction: str, service: str) -> Iterator[PiuLine]:
    ways = [way for way in CALL_DIRECTIONS if overlap(way, direction)]
    found = {way: piu_in_force(history, way, on, service) for way in ways}
    if len(set(found.values())) == 1:
        yield PiuLine(direction, service, found[ways[0]])
    else:
        yield from (PiuLine(way, service, piu) for way, piu in found.items())


def is_piu_expected(rules: Rules, *, has_services: bool, has_filed_one: bool) -> bool:
    """Any account may file a PIU. Only these are asked for one each quarter."""
    return rules.piu_quarterly or has_services or has_filed_one


def unfiled_piu(history: History, direction: str, on: date, service: str = "") -> Decimal | None:
    """What would apply had nothing been filed for the service, and nothing agreed."""
    others = [entry for entry in history.piu if service and not entry.service]
    way = next(way for way in CALL_DIRECTIONS if overlap(way, direction))
    return piu_in_force(replace(history, piu=others, agreements=()), way, on).percent
