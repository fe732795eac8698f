"""How long a figure that an outcome changed is held. A filing in that time waits for staff."""

from collections.abc import Iterable
from datetime import date, tzinfo
from typing import NamedTuple

from factors.rules.calendar import Quarter
from factors.rules.in_force import CustomerEntry, History, latest_for_service
from factors.rules.revision import nearest_rules
from factors.rules.slots import Slot
from factors.rules.terms import CALL_DIRECTIONS, Source, overlap


class FactorHold(NamedTuple):
    first_day: date
    last_day: date
    # The reference of the request whose outcome set it.
    verification: str


def last_day_held(history: History, decided_on: date) -> date | None:
    """The last day of an outcome's hold, by the revision of the day decided. None if no hold."""
    quarters = nearest_rules(history.revisions, decided_on).hold_quarters
    return Quarter.of(decided_on).plus(quarters).last_day if quarters else None


def hold_set_by(
    history: History, factor: str, outcome: CustomerEntry, zone: tzinfo
) -> FactorHold | None:
    """The hold that a recorded outcome set. One that left a newer figure standing sets none."""
    # Its `received_on` is only its rank, which may be that of an amendment.
    decided_on = outcome.received_at.astimezone(zone).date()
    last_day = last_day_held(history, decided_on)
    if last_day and _came_out_on_top(outcome, history.entries(factor), outcome):
        return FactorHold(decided_on, last_day, outcome.reference)
    return None


def hold_on(history: History, slot: Slot, day: date, zone: tzinfo) -> FactorHold | None:
    """The hold that a filing received on that day meets. Of several, the one that ends last."""
    entries, holds = history.entries(slot.factor), []
    # A buyer was not party to the seller's audit, and may not learn of it.
    for outcome in (e for e in entries if e.source == Source.ADJUSTED and not e.is_carried):
        hold = hold_set_by(history, slot.factor, outcome, zone)
        is_running = hold and hold.first_day <= day <= hold.last_day
        if hold and is_running and _came_out_on_top(outcome, entries, slot):
            holds.append(hold)
    return max(holds, key=lambda hold: hold.last_day, default=None)


def _came_out_on_top(
    outcome: CustomerEntry, entries: Iterable[CustomerEntry], traffic: Slot | CustomerEntry
) -> bool:
    """Whether, once recorded, the outcome was the figure on file for some of that traffic."""
    known = [entry for entry in entries if entry.id <= outcome.id]
    on_file = (
        latest_for_service(known, way, traffic.service)
        for way in CALL_DIRECTIONS
        if overlap(way, traffic.direction)
    )
    return outcome in on_file
