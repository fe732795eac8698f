"""Adds a month's lines up into its `Month`, and an account's months into its `Balance`."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import pairwise
from operator import add
from typing import TypeVar

from factors.rules.arithmetic import ZERO
from factors.rules.calendar import add_months
from factors.rules.corrections import figures_on
from factors.rules.estimates import Group
from factors.rules.in_force import History, factor_in_force, piu_in_force
from factors.rules.rating import Quantities
from factors.rules.terms import ElementKind
from factors.rules.true_ups import without_cancelling
from factors.true_ups.jurisdictions import MinuteCount, merged
from factors.true_ups.lines import LARGEST_CENTS
from factors.true_ups.models import Balance, Month, OpenDate
from factors.true_ups.models.balances import Open
from factors.true_ups.rerating import Batch, Line
from portal import wording

MONTHS_ESTIMATED_FROM = 12
USAGE = ElementKind.USAGE.value
# The quantities but the first: what is known to be interstate costs the same under any factor.
MOVABLE = Quantities._fields[1:]
# The date, direction, kind of element and service, and whether the interstate rate is the lower.
Sort = tuple[str, str, str, str, bool]
Sum = TypeVar("Sum", bound=Open)


def month_of(batch: Batch, stale: Month) -> Month:
    month = Month(
        pk=stale.pk,
        account=stale.account,
        month=stale.month,
        changed_at=stale.changed_at,
        is_stale=False,
    )
    dates: dict[str, OpenDate] = defaultdict(lambda: OpenDate(month_id=stale.pk))
    minutes = [ZERO] * 3
    as_given = MinuteCount()
    # Each of `MOVABLE`, at the interstate rate and at the intrastate rate.
    worth: dict[Sort, list[Decimal]] = defaultdict(lambda: [ZERO] * 6)
    for line in batch.lines_of(stale):
        month.lines += line.usage_id is not None
        month.billed += line.billed
        month.adjusted += line.adjusted
        if line.adjustment:
            _add_true_up(dates[line.key.date], line)
        if line.obstacle:
            month.unrated_lines += 1
            month.obstacle = month.obstacle or line.obstacle
        if priced := line.priced:
            interstate, voip, intrastate = priced.cents
            month.interstate += interstate
            month.voip += voip
            month.intrastate += intrastate
            kind, (low, _, high) = priced.pricing.kind, priced.pricing.rates
            if kind == USAGE:
                minutes = [*map(add, minutes, priced.split)]
                as_given.add(line.key.direction, priced.service, priced.quantities)
            sums = worth[line.key.date, line.key.direction, kind, priced.service, low < high]
            for at, quantity in enumerate(priced.quantities[1:]):
                if quantity:
                    sums[at] += quantity * low
                    sums[at + 3] += quantity * high
    for day, own in dates.items():
        own.date = date.fromisoformat(day)
        own.causes = _merged({batch.past.words[name]: cents} for name, cents in own.causes.items())
        month.open_lines += own.open_lines
        month.owed += own.owed
        month.credit += own.credit
    month.dates_to_save = list(dates.values())
    month.causes = _merged(own.causes for own in dates.values())
    month.minutes = [wording.plain(round(quantity)) for quantity in minutes]
    month.jurisdictions = as_given.rows()
    _note_worth(month, worth)
    _note_factors(month, batch.histories[stale.account].as_billed(), list(worth))
    return month


def _add_true_up(own: OpenDate, line: Line) -> None:
    own.open_lines += 1
    if line.adjustment > 0:
        own.owed += line.adjustment
    else:
        own.credit += line.adjustment
    for cause, cents in without_cancelling(line.causes).items():
        own.causes[cause] = own.causes.get(cause, 0) + cents


def balance_of(months: Sequence[Month]) -> Balance:
    balance = added_up(Balance(account_id=months[0].account_id), months)
    balance.changed_at = max(month.changed_at for month in months)
    recent = last_twelve(months)
    balance.spread = sum(month.spread for month in recent) // len(recent) if recent else 0
    balance.jurisdictions = merged(row for month in recent for row in month.jurisdictions)
    return balance


def added_up(total: Sum, parts: Sequence[Open]) -> Sum:
    for name in ("open_lines", "owed", "credit", "unrated_lines"):
        setattr(total, name, sum(getattr(part, name) for part in parts))
    total.causes = _merged(part.causes for part in parts)
    total.obstacle = next((part.obstacle for part in parts if part.obstacle), "")
    return total


def less(total: Open, parts: Sequence[Open]) -> Balance:
    """What is left of the open true-ups without these."""
    left = Balance()
    for name in ("open_lines", "owed", "credit"):
        setattr(left, name, getattr(total, name) - sum(getattr(part, name) for part in parts))
    negated = ({words: -cents for words, cents in part.causes.items()} for part in parts)
    left.causes = _merged([total.causes, *negated])
    return left


def last_twelve(months: Sequence[Month]) -> list[Month]:
    """The months that have lines, among the twelve that end with the latest one that has any."""
    billed = [month for month in months if month.lines]
    if not billed:
        return []
    first = add_months(max(month.month for month in billed), 1 - MONTHS_ESTIMATED_FROM)
    return [month for month in billed if month.month >= first]


def _merged(parts: Iterable[dict[str, int]]) -> dict[str, int]:
    total: Counter[str] = Counter()
    for part in parts:
        total.update(part)
    return {words: cents for words, cents in total.items() if cents}


def _note_worth(month: Month, worth: dict[Sort, list[Decimal]]) -> None:
    for (day, direction, kind, service, is_lower), sums in worth.items():
        for at, name in enumerate(MOVABLE):
            cents = [round(sums[at] * 100), round(sums[at + 3] * 100)]
            if any(cents):
                group = Group(direction, kind, service, name, is_lower)
                month.worth.append([date.fromisoformat(day).day, list(group), cents])
                month.spread = min(month.spread + abs(cents[1] - cents[0]), LARGEST_CENTS)


def _note_factors(month: Month, history: History, sorts: list[Sort]) -> None:
    days = sorted({date.fromisoformat(sort[0]) for sort in sorts})
    directions = sorted({sort[1] for sort in sorts})
    has_facilities = any(sort[2] != USAGE for sort in sorts)
    services = sorted({sort[3] for sort in sorts} - {""})
    said = None
    for day in days:
        each_way = {
            way: ", ".join(_figures(history, way, day, services, has_facilities))
            for way in directions
        }
        words = [f"{way.capitalize()}: {figures}" for way, figures in each_way.items()]
        if len(set(each_way.values())) == 1:
            words = [each_way[directions[0]]]
        if words != said:
            month.factors += [f"From {wording.day(day)}: {one}" if said else one for one in words]
        said = words
    compared = [add_months(days[0], -1), *days] if days else []
    month.has_new_factor = any(
        figures_on(history, way, earlier) != figures_on(history, way, later)
        for earlier, later in pairwise(filter(history.serves, compared))
        for way in directions
    )


def _figures(
    history: History, direction: str, day: date, services: list[str], has_facilities: bool
) -> Iterator[str]:
    found = factor_in_force(history, direction, day)
    yield f"PVU {wording.percent(found.usage_pvu)}"
    if has_facilities and found.facility_pvu != found.usage_pvu:
        yield f"facility PVU {wording.percent(found.facility_pvu)}"
    if found.piu is not None:
        yield f"PIU {wording.percent(found.piu)}"
    for service in services:
        piu = piu_in_force(history, direction, day, service).percent
        if piu is not None and piu != found.piu:
            yield f"PIU for {service} {wording.percent(piu)}"
