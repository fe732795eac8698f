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
from factors.rules.revision import rules_on
from factors.rules.terms import CALL_DIRECTIONS, Direction, Factor, overlap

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
    alike = (other for other in entries if other.service == entry.service)
    rivals = (other for other in alike if overlap(other.direction, entry.direction))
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


def first_day_of(history: History, factor: str, entry: CustomerEntry) -> date | None:
    """It may take effect before its service or its rules begin. None if those end first."""
    day, last = max(entry.effective_on, history.service_start), history.service_end or date.max
    if factor == Factor.PVU:
        last = min(last, history.ends_on or date.max)
        turns = (day, *(rules.starts_on for rules in history.revisions if rules.starts_on > day))
        day = next((turn for turn in turns if _is_covered(history, entry.direction, turn)), day)
    return day if day <= last else None


def _is_covered(history: History, direction: str, day: date) -> bool:
    rules = rules_on(history.revisions, day)
    ways = (way for way in CALL_DIRECTIONS if overlap(way, direction))
    return rules is not None and any(map(rules.covers, ways))


def starting_day(history: History, factor: str, entry: CustomerEntry) -> date | None:
    """The first day on which it bears on a bill, if there is one."""
    day = first_day_of(history, factor, entry)
    is_ever = day and ever_applies(history.entries(factor), entry._replace(effective_on=day))
    return day if is_ever else None


def answers_for(history: History, direction: str, on: date) -> list[InForce]:
    if direction == Direction.BOTH:  # The Company's factor may still differ by direction.
        return in_force_each_way(history, on)
    return [factor_in_force(history, direction, on)]
