"""What becomes of one of a carrier's figures among the others."""

from collections.abc import Sequence
from datetime import UTC, date, datetime
from typing import NamedTuple

from factors.rules.in_force import (
    CustomerEntry,
    History,
    InForce,
    factor_in_force,
    in_force_each_way,
    newness,
)
from factors.rules.terms import CALL_DIRECTIONS, Direction, overlap

# For a figure that is only being tried out, and would be recorded after all the others.
NOT_YET_RECORDED = datetime(9000, 1, 1, tzinfo=UTC)


class Replacement(NamedTuple):
    by: CustomerEntry
    # From this day the figure applies in no direction.
    on: date
    # The figure has no day of its own before that.
    is_from_the_start: bool


def newer_entries(entries: Sequence[CustomerEntry], entry: CustomerEntry) -> list[CustomerEntry]:
    rank = newness(entry)
    rivals = (other for other in entries if overlap(other.direction, entry.direction))
    return sorted((other for other in rivals if newness(other) > rank), key=newness)


def replacement_of(entries: Sequence[CustomerEntry], entry: CustomerEntry) -> Replacement | None:
    """None while the figure has no end, in at least one direction."""
    newer, successors = newer_entries(entries, entry)[::-1], []
    for direction in (d for d in CALL_DIRECTIONS if overlap(d, entry.direction)):
        covering = (other for other in newer if overlap(other.direction, direction))
        first = min(covering, key=lambda e: max(e.effective_on, entry.effective_on), default=None)
        if first is None:
            return None
        successors.append(first)
    last = max(successors, key=lambda other: other.effective_on)
    on = max(last.effective_on, entry.effective_on)
    return Replacement(last, on, on == entry.effective_on)


def ever_applies(entries: Sequence[CustomerEntry], entry: CustomerEntry) -> bool:
    replacement = replacement_of(entries, entry)
    return not (replacement and replacement.is_from_the_start)


def answers_for(history: History, direction: str, on: date) -> list[InForce]:
    if direction == Direction.BOTH:  # The Company's factor may still differ by direction.
        return in_force_each_way(history, on)
    return [factor_in_force(history, direction, on)]
