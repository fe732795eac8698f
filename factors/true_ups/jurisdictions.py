"""Billed minutes by jurisdiction, as the usage file gave them: before any PIU divides them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from operator import add
from typing import Any, NamedTuple

from factors.rules.arithmetic import ZERO, half_up
from factors.rules.rating import Quantities

# As `Month` and `Balance` keep it: a direction, a service and the three whole numbers of `Minutes`.
Row = list[Any]


class Minutes(NamedTuple):
    interstate: int = 0
    intrastate: int = 0
    unknown: int = 0

    def plus(self, other: Sequence[int]) -> "Minutes":
        return Minutes(*map(add, self, other))

    @property
    def is_usable(self) -> bool:
        """Whether the minutes can give a share. Credits may cancel or outweigh them."""
        return min(self) >= 0 and any(self)

    @property
    def interstate_percent(self) -> Decimal | None:
        """The interstate share of the identified minutes. None if none is identified."""
        identified = self.interstate + self.intrastate
        return half_up(Decimal(100 * self.interstate) / identified, 1) if identified else None

    @property
    def unknown_percent(self) -> Decimal:
        return half_up(Decimal(100 * self.unknown) / sum(self), 1)


class MinuteCount:
    """Adds up one month's usage lines."""

    def __init__(self) -> None:
        self._sums: dict[tuple[str, str], list[Decimal]] = defaultdict(lambda: [ZERO] * 4)

    def add(self, direction: str, service: str, quantities: Sequence[Decimal]) -> None:
        sums = self._sums[direction, service]
        sums[:] = map(add, sums, quantities)

    def rows(self) -> list[Row]:
        totals = ((traffic, Quantities(*sums)) for traffic, sums in sorted(self._sums.items()))
        return [
            [*traffic, *map(round, (one.interstate, one.intrastate + one.company_ip, one.unknown))]
            for traffic, one in totals
        ]


def merged(rows: Iterable[Row]) -> list[Row]:
    """One row for each direction and service."""
    sums: dict[tuple[str, str], Minutes] = defaultdict(Minutes)
    for direction, service, *minutes in rows:
        sums[direction, service] = sums[direction, service].plus(minutes)
    return [[*traffic, *minutes] for traffic, minutes in sorted(sums.items())]
