"""The days on which two histories of one account give billing different figures."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal
from itertools import chain
from typing import NamedTuple

from factors.rules.calendar import ONE_DAY
from factors.rules.in_force import (
    CustomerEntry,
    History,
    change_dates,
    factor_in_force,
    piu_in_force,
    plain_in_force,
)
from factors.rules.kinds import kind_of
from factors.rules.services import services_on
from factors.rules.terms import CALL_DIRECTIONS, Direction
from portal import wording

# The lists of facts in a history beside its ledger, and what says from when each fact applies.
_DATED = {
    "company": "effective_on",
    "placements": "effective_on",
    "agreements": "starts_on",
    "revisions": "starts_on",
}


class Figures(NamedTuple):
    """What billing needs for a day. All are empty if the account is not in service or on record."""

    usage_pvu: Decimal | None = None
    facility_pvu: Decimal | None = None
    piu: Decimal | None = None


class PiuMove(NamedTuple):
    """A change in the PIU of one service or rate element, unlike that for all services."""

    subject: str
    before: Decimal | None
    after: Decimal | None

    @property
    def is_of_other_factor(self) -> bool:
        return isinstance(self, OtherMove)

    def __str__(self) -> str:
        return f"PIU for {self.subject} {shown(self.before)} becomes {shown(self.after)}"


class OtherMove(PiuMove):
    """A change in an other factor, whose label is the `subject`."""

    __slots__ = ()

    def __str__(self) -> str:
        return f"{self.subject} {shown(self.before)} becomes {shown(self.after)}"


class Stretch(NamedTuple):
    """Unbroken days over which the same figures held before, and the same others hold after."""

    direction: str
    first_day: date
    last_day: date
    before: Figures
    after: Figures
    # From `further_moves`, so those of other factors too.
    piu_moves: tuple[PiuMove, ...] = ()


def first_day_altered(before: History, after: History) -> date | None:
    """A day before which both histories give the same figures and prices.

    None if they always do.
    """
    undated = {name: getattr(before, name) for name in (*_DATED, "services", "ends_on")}
    if not (before.ever_goes_by_bill_date or after.ever_goes_by_bill_date):
        undated["bill_day"] = before.bill_day  # It then bears on no price.
    # The first revision also prices the days before it.
    rest = replace(after, **undated).with_ledger(before.ledger)
    if rest != before or before.revisions[:1] != after.revisions[:1]:
        return date.min
    days = [
        getattr(fact, starts)
        for name, starts in _DATED.items()
        if (old := getattr(before, name)) != (new := getattr(after, name))
        for fact in {*old} ^ {*new}
    ]
    days += [
        after.first_line_date(entry.effective_on)
        for factor in before.ledger | after.ledger
        if (was := before.entries(factor)) != (now := after.entries(factor))
        for entry in {*was} ^ {*now}
    ]
    if before.ends_on != after.ends_on:
        days += [day + ONE_DAY for day in (before.ends_on, after.ends_on) if day and day < date.max]
    return min(days, default=None)


def differ_only_in_unrated(before: History, after: History | None) -> bool:
    """Whether all that differs is a factor that prices nothing, such as a PLU."""
    if after is None or before.others == after.others:
        return False
    return _rated_part(before) == _rated_part(after)


def _rated_part(history: History) -> History:
    ledger = history.ledger
    return history.with_ledger({name: ledger[name] for name in ledger if kind_of(name).is_rated})


def compare(before: History | None, after: History | None, until: date) -> list[Stretch]:
    """The stretches in which two histories differ, in each direction, through `until`."""
    since = first_day_altered(before, after) if before and after else date.min
    if since is None or since > until:
        return []
    both = [history for history in (before, after) if history]
    turns = {day for history in both for day in turning_days(history)}
    firsts = sorted(day for day in turns if since <= day <= until)
    spans = list(zip(firsts, [*(day - ONE_DAY for day in firsts[1:]), until], strict=False))
    one_way, other_way = CALL_DIRECTIONS
    stretches = _stretches(before, after, one_way, spans)
    if all(map(_names_no_direction, both)):
        return stretches + [stretch._replace(direction=other_way) for stretch in stretches]
    return stretches + _stretches(before, after, other_way, spans)


def _names_no_direction(history: History) -> bool:
    return history.is_same_each_way and all(
        entry.direction == Direction.BOTH for entry in _figures_in(history)
    )


def _figures_in(history: History) -> Iterator[CustomerEntry]:
    return chain.from_iterable(history.ledger.values())


def _stretches(
    before: History | None, after: History | None, direction: str, spans: list[tuple[date, date]]
) -> list[Stretch]:
    """The stretches for one direction. Within each of `spans`, neither history's figures change."""
    stretches: list[Stretch] = []
    is_unbroken = False
    for first, last in spans:
        pair = figures_on(before, direction, first), figures_on(after, direction, first)
        moves = further_moves(before, after, direction, first, first)
        if is_unbroken and (*pair, moves) == stretches[-1][3:]:
            stretches[-1] = stretches[-1]._replace(last_day=last)
        elif is_unbroken := pair[0] != pair[1] or bool(moves):
            stretches.append(Stretch(direction, first, last, *pair, moves))
    return stretches


def figures_on(history: History | None, direction: str, on: date) -> Figures:
    if history is None or not history.serves(on):
        return Figures()
    found = factor_in_force(history, direction, on)
    return Figures(found.usage_pvu, found.facility_pvu, found.piu)


def further_moves(
    before: History | None, after: History | None, direction: str, since: date, on: date
) -> tuple[PiuMove, ...]:
    """All that moves beside the `Figures`: the PIUs of services, and the other factors."""
    moves = piu_moves(before, after, direction, since, on)
    if not (before and after and before.serves(since) and after.serves(on)):
        return moves
    others = (
        OtherMove(
            kind_of(factor).label,
            plain_in_force(before, factor, direction, since).percent,
            plain_in_force(after, factor, direction, on).percent,
        )
        for factor in sorted({*before.others, *after.others})
    )
    return *moves, *(move for move in others if move.before != move.after)


def piu_moves(
    before: History | None, after: History | None, direction: str, since: date, on: date
) -> tuple[PiuMove, ...]:
    """The services' PIUs that move, from `before` on the day `since` to `after` on the day `on`."""
    if not (before and after and (before.services or after.services)):
        return ()
    if not (before.serves(since) and after.serves(on)):
        return ()

    def pius(was: str, now: str) -> tuple[Decimal | None, Decimal | None]:
        return (
            piu_in_force(before, direction, since, was).percent,
            piu_in_force(after, direction, on, now).percent,
        )

    subjects = [(name, name, name) for name in sorted({*before.services, *after.services})]
    old, new = services_on(before.placements, since), services_on(after.placements, on)
    for element in sorted({*old, *new}):
        if (was := old.get(element, "")) != (now := new.get(element, "")):
            subjects.append((f"the rate element {element}", was, now))
    moves = (PiuMove(subject, *pius(was, now)) for subject, was, now in subjects)
    return tuple(m for m in moves if m.before != m.after and m[1:] != pius("", ""))


def shown(figure: Decimal | None) -> str:
    return "none" if figure is None else wording.percent(figure)


def both_ways_as_one(stretches: list[Stretch]) -> list[Stretch]:
    """For people to read: in date order, with one line where the two directions agree."""
    merged: dict[tuple[object, ...], Stretch] = {}
    for stretch in stretches:
        has_twin = stretch[1:] in merged
        merged[stretch[1:]] = stretch._replace(direction=Direction.BOTH) if has_twin else stretch
    return sorted(merged.values(), key=lambda stretch: stretch.first_day)


def turning_days(history: History) -> Iterator[date]:
    """Every day on which a figure can differ from the day before."""
    yield from change_dates(history)
    yield from (entry.effective_on for entry in _figures_in(history))
    yield from (placement.effective_on for placement in history.placements)
    if history.is_of_lines:
        yield from (history.first_line_date(entry.effective_on) for entry in _figures_in(history))
    yield history.service_start
    if history.service_end and history.service_end < date.max:
        yield history.service_end + ONE_DAY
