"""What becomes of one of a carrier's figures among the others."""

from collections.abc import Sequence
from datetime import UTC, date, datetime
from typing import NamedTuple

from factors.rules.calendar import ONE_DAY, next_bill_date
from factors.rules.in_force import (
    CustomerEntry,
    History,
    InForce,
    factor_in_force,
    in_force_each_way,
    newness,
)
from factors.rules.kinds import kind_of
from factors.rules.revision import nearest_rules, rules_on
from factors.rules.terms import CALL_DIRECTIONS, Direction, overlap
from portal import wording

# For a figure that is only being tried out, and would be recorded after all the others.
NOT_YET_RECORDED = datetime(9000, 1, 1, tzinfo=UTC)


class Replacement(NamedTuple):
    by: CustomerEntry
    # From this day the figure applies in no direction.
    on: date
    # The figure has no day of its own before that.
    is_from_the_start: bool


class FirstBill(NamedTuple):
    """The first bill to use a figure, where bills go by their own date."""

    on: date
    usage_from: date


def newer_entries(entries: Sequence[CustomerEntry], entry: CustomerEntry) -> list[CustomerEntry]:
    rank = newness(entry)
    alike = (other for other in entries if other.service == entry.service)
    rivals = (other for other in alike if overlap(other.direction, entry.direction))
    return sorted((other for other in rivals if newness(other) > rank), key=newness)


def replacement_of(entries: Sequence[CustomerEntry], entry: CustomerEntry) -> Replacement | None:
    """The figure that ends this one, and when. None while it goes on in at least one direction."""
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
    """The first day on which both the account and the rules let a figure apply.

    A figure may take effect before its service or its rules begin. None if those end first.
    """
    day, last = max(entry.effective_on, history.service_start), history.service_end or date.max
    if kind_of(factor).is_pvu:
        last = min(last, history.ends_on or date.max)
        turns = (day, *(rules.starts_on for rules in history.revisions if rules.starts_on > day))
        day = next((turn for turn in turns if _is_covered(history, entry.direction, turn)), day)
    return day if day <= last else None


def _is_covered(history: History, direction: str, day: date) -> bool:
    rules = rules_on(history.revisions, day)
    ways = (way for way in CALL_DIRECTIONS if overlap(way, direction))
    return rules is not None and rules.takes_filings and any(map(rules.covers, ways))


def first_bill(history: History, factor: str, entry: CustomerEntry) -> FirstBill | None:
    """The first bill to use a figure.

    None if no bill uses it, or if the first that does goes by the start of its period.
    """
    if not history.ever_goes_by_bill_date:
        return None
    day = _first_line_ahead(history, factor, entry) or first_day_of(history, factor, entry)
    if day is None or not _gets_its_bills_figures(history, factor, entry.direction, day):
        return None
    on = next_bill_date(day, history.bill_day)
    is_used = ever_applies(history.entries(factor), entry._replace(effective_on=on))
    return FirstBill(on, day) if is_used else None


def _first_line_ahead(history: History, factor: str, entry: CustomerEntry) -> date | None:
    """The first date of a line that gets the figure before the day on which it takes effect."""
    first = max(history.first_line_date(entry.effective_on), history.service_start)
    last = min(entry.effective_on - ONE_DAY, history.service_end or date.max)
    turns = (first, *(rules.starts_on for rules in history.revisions if rules.starts_on > first))
    days = (day for day in turns if day <= last)
    return next(
        (d for d in days if _gets_its_bills_figures(history, factor, entry.direction, d)), None
    )


def _gets_its_bills_figures(history: History, factor: str, direction: str, day: date) -> bool:
    if not nearest_rules(history.revisions, day).goes_by_bill_date:
        return False
    has_ended = day > (history.ends_on or date.max)
    return not kind_of(factor).is_pvu or (not has_ended and _is_covered(history, direction, day))


def first_bill_in_words(history: History, factor: str, entry: CustomerEntry) -> str:
    """Words on the first bill to use a figure, to end a sentence. Empty with no `first_bill`."""
    bill = first_bill(history, factor, entry)
    return f". The bill of {wording.day(bill.on)} is the first to use it" if bill else ""


def starting_day(history: History, factor: str, entry: CustomerEntry) -> date | None:
    """The first day on which a figure bears on a bill, if there is one."""
    day = first_day_of(history, factor, entry)
    is_ever = day and ever_applies(history.entries(factor), entry._replace(effective_on=day))
    return day if is_ever else None


def answers_for(history: History, direction: str, on: date) -> list[InForce]:
    if direction == Direction.BOTH:  # The Company's factor may still differ by direction.
        return in_force_each_way(history, on)
    return [factor_in_force(history, direction, on)]
