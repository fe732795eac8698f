"""Each account's first bill on or after a date, for the export that billing loads before it."""

from collections.abc import Callable, Iterable
from datetime import date, datetime
from typing import NamedTuple

from django.db.models import Q, QuerySet

from factors.rules.calendar import last_bill_date, next_bill_date
from factors.rules.corrections import figures_on, further_moves, turning_days
from factors.rules.in_force import History
from factors.rules.terms import CALL_DIRECTIONS, BillUses
from factors.tariffs.histories import each_history
from factors.tariffs.models import Account, Revision
from factors.tariffs.models.account import AccountQuerySet
from portal import wording
from portal.fields import plausible_date

_BILL_DAYS = range(1, 32)


class Bill(NamedTuple):
    on: date
    # Its usage runs from this day, the date of the bill before, to the eve of its own.
    period_start: date

    @classmethod
    def first_from(cls, day: date, bill_day: int) -> "Bill":
        plausible_date(day)
        period_start = last_bill_date(day, bill_day)
        return cls(next_bill_date(period_start, bill_day), period_start)

    def line_date(self, service_start: date) -> date:
        return max(self.period_start, service_start)


def are_in_use() -> bool:
    """Whether any profile goes by the date of the bill."""
    return _by_bill_date().exists()


def _by_bill_date() -> QuerySet[Revision]:
    return Revision.objects.filter(bill_uses=BillUses.BILL_DATE)


def is_billed(account: Account, day: date) -> bool:
    """Whether the account was in service during the period of its first bill from that day on."""
    bill = Bill.first_from(day, account.bill_day)
    return account.service_start < bill.on and not account.has_ended(bill.period_start)


def billed_among(accounts: AccountQuerySet, day: date) -> AccountQuerySet:
    """`is_billed` in SQL."""
    billed = Q()
    for bill_day in _BILL_DAYS:
        bill = Bill.first_from(day, bill_day)
        not_ended = Q(service_end=None) | Q(service_end__gte=bill.period_start)
        billed |= Q(not_ended, bill_day=bill_day, service_start__lt=bill.on)
    return accounts.filter(billed)


def first_line(history: History, day: date) -> tuple[History, date]:
    """The history and the date that give the figures of the first bill from that day on."""
    bill = Bill.first_from(day, history.bill_day)
    return history.as_billed(), bill.line_date(history.service_start)


def revisions_behind(accounts: QuerySet[Account], day: date) -> set[Revision]:
    started = list(Revision.objects.filter(tariff__in=accounts.values("tariff")))
    sorts = accounts.values_list("tariff", "bill_day", "service_start").order_by().distinct()
    firsts = {
        (pk, Bill.first_from(day, bill_day).line_date(start)) for pk, bill_day, start in sorts
    }
    used = set()
    for tariff_id, first in firsts:
        own = [one for one in started if one.tariff_id == tariff_id and one.starts_on <= first]
        used.update(own[-1:])
    return used


def notes(
    accounts: AccountQuerySet, day: date, as_known: datetime | None, *, for_bill: bool
) -> list[str]:
    """Warnings for accounts whose bills would not get their figures from that day's export."""
    if for_bill:
        advice = "The export has those of its first day, so split the lines at the change."
        found = _numbers(each_history(accounts, as_known), day, _changes_within)
        return (
            [f"The figures of {found} change within the bill's period. {advice}"] if found else []
        )
    by_bill_date = accounts.filter(tariff__in=_by_bill_date().values("tariff"))
    found = _numbers(each_history(by_bill_date, as_known), day, _uses_others)
    which = f"The first bill on or after {wording.day(day)}"
    advice = "Add --for-bill to get those."
    return [f"{which} uses other figures for {found}. {advice}"] if found else []


def _numbers(
    histories: Iterable[tuple[Account, History]], day: date, fits: Callable[[History, date], bool]
) -> str:
    billed = ((account, history) for account, history in histories if is_billed(account, day))
    numbers = {account.number for account, history in billed if fits(history, day)}
    return wording.listed(sorted(numbers), limit=5)


def _uses_others(history: History, day: date) -> bool:
    return figures_differ(history, day, *first_line(history, day))


def _changes_within(history: History, day: date) -> bool:
    billed, first = first_line(history, day)
    bill = Bill.first_from(day, history.bill_day)
    turns = (
        turn for turn in turning_days(billed) if first < turn < bill.on and billed.serves(turn)
    )
    return any(figures_differ(billed, first, billed, turn) for turn in turns)


def figures_differ(one: History, its_day: date, other: History, other_day: date) -> bool:
    """Whether any figure that billing is given differs, in either direction."""
    return any(
        figures_on(one, way, its_day) != figures_on(other, way, other_day)
        or further_moves(one, other, way, its_day, other_day)
        for way in CALL_DIRECTIONS
    )
