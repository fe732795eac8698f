"""Whether a change to an account's history moves its PVU."""

from datetime import date
from typing import NamedTuple

from factors.rules.in_force import History, InForce, change_dates, factor_in_force
from factors.rules.terms import CALL_DIRECTIONS, Direction


class Move(NamedTuple):
    direction: str
    before: InForce
    after: InForce


def on_day(before: History, after: History, day: date) -> list[Move]:
    """One move for each direction that changes, or one for both if they change alike."""
    both_ways = [
        Move(
            direction,
            factor_in_force(before, direction, day),
            factor_in_force(after, direction, day),
        )
        for direction in CALL_DIRECTIONS
    ]
    found = [move for move in both_ways if _pvu(move.before) != _pvu(move.after)]
    if len(found) == 2 and len({(_pvu(move.before), _pvu(move.after)) for move in found}) == 1:
        return [found[0]._replace(direction=Direction.BOTH)]
    return found


def first(before: History, after: History, first_day: date, last_day: date | None) -> list[Move]:
    later = (day for day in change_dates(after) if day > first_day)
    days = (day for day in [first_day, *later] if day <= (last_day or date.max))
    return next(filter(None, (on_day(before, after, day) for day in days)), [])


def _pvu(answer: InForce) -> tuple[object, object]:
    return answer.usage_pvu, answer.facility_pvu
