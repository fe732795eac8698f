"""Which figure an account gets, where several of a sheet's rows cover it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from factors.carrier_letters._keys import Keys
from factors.rules.slots import Slot
from factors.rules.terms import CALL_DIRECTIONS, Direction, overlap


@dataclass(eq=False)
class Offer:
    """One figure, with all the rows that give it under the same keys."""

    factor: str
    direction: Direction
    service: str
    percent: Decimal
    # A billing number beats other keys, and then more keys beat fewer.
    rank: tuple[bool, int]
    rows: list[int]


def rank_of(keys: Keys) -> tuple[bool, int]:
    return "account" in keys, len(keys)


class Tie(Exception):
    """Two different figures have an equal claim."""

    def __init__(self, first: Offer, second: Offer) -> None:
        self.offers = first, second


class Filling(NamedTuple):
    """What one slot takes from the offers of its factor and service."""

    taken: dict[Direction, Offer]
    # They won a direction, but the slot takes one figure for both.
    unusable: Sequence[Offer] = ()


def fill(slot: Slot, offers: Sequence[Offer], *, may_narrow: bool) -> Filling:
    """Each direction is settled by itself, and a figure for both stands in each."""
    ways = [way for way in CALL_DIRECTIONS if overlap(way, slot.direction)]
    best = {way: one for way in ways if (one := _best(offers, way))}
    if slot.direction != Direction.BOTH or not best:
        return Filling(best)
    winners = list(dict.fromkeys(best.values()))
    is_one_figure = len(best) == len(ways) and len({one.percent for one in winners}) == 1
    if may_narrow and any(one.direction != Direction.BOTH for one in winners):
        return Filling(best)
    if is_one_figure:
        return Filling({Direction.BOTH: winners[0]})
    return Filling({}, winners)


def _best(offers: Iterable[Offer], way: Direction) -> Offer | None:
    rivals = [one for one in offers if overlap(one.direction, way)]
    if not rivals:
        return None
    rank = max(one.rank for one in rivals)
    equals = [one for one in rivals if one.rank == rank]
    first = min(equals, key=lambda one: (one.direction != Direction.BOTH, one.rows[0]))
    for other in equals:
        if other.percent != first.percent:
            raise Tie(first, other)
    return first
