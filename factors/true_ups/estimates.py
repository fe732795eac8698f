"""What a change is worth, from the usage on record. Amounts are cents."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from itertools import tee
from typing import Any, NamedTuple

from factors.rules.arithmetic import ZERO
from factors.rules.corrections import differ_only_in_unrated, first_day_altered, turning_days
from factors.rules.estimates import Group, Worth, amount_of, typical_day
from factors.rules.in_force import CustomerEntry, History
from factors.rules.limits import Limits
from factors.tariffs.models import Account, CustomerFactor
from factors.true_ups import balances, tallies
from factors.true_ups.models import Month, OpenDate
from portal import clock
from portal.paging import batches_of

ACCOUNTS_AT_A_TIME = 200
AMOUNTS = ("billed", "interstate", "voip", "intrastate")
Usage = list[tuple[Group, Worth]]
# An account, with its history before and after a change.
Case = tuple[Account, History, History]


class Estimate(NamedTuple):
    """What a change is worth, a month and in true-ups. Above zero, the carriers pay more."""

    a_month: int
    true_up: int
    # The months from which `a_month` is taken.
    first_month: date
    last_month: date
    # The accounts' open true-ups, without the change and with it.
    open_before: int = 0
    open_after: int = 0
    # Of `open_after`, what is too old for a statement.
    too_old: int = 0

    @property
    def billable(self) -> int:
        return self.open_after - self.too_old


def of(cases: Iterable[Case], *, is_on_record: bool = False) -> Estimate | None:
    """One estimate for all the accounts. None if none has usage that the change could price."""
    cases, again = tee(case for case in cases if not differ_only_in_unrated(*case[1:]))
    each = zip(each_of(cases, is_on_record=is_on_record), again, strict=True)
    found = [(one, account) for one, (account, *_) in each if one]
    if not found:
        return None
    # An account that was moved and the one that took it over are the same traffic.
    found.sort(key=lambda pair: pair[1].service_start)
    a_month = {account.number.upper(): one.a_month for one, account in found if one.a_month}
    _, true_up, firsts, lasts, *still_open = zip(*(one for one, _ in found), strict=True)
    return Estimate(
        sum(a_month.values()), sum(true_up), min(firsts), max(lasts), *map(sum, still_open)
    )


def each_of(cases: Iterable[Case], *, is_on_record: bool = False) -> Iterator[Estimate | None]:
    """An estimate for each case. It raises `BeingRated` rather than go by stale months."""
    for batch in batches_of(cases, ACCOUNTS_AT_A_TIME):
        own = Month.objects.filter(account__in={account for account, *_ in batch})
        balances.catch_up_if_quick(own)
        months = defaultdict(list)
        for month in own.only("account", "month", "lines", "worth", "owed", "credit", *AMOUNTS):
            months[month.account_id].append(month)
        limits = {one.pk: Limits.on(one.tariff.today(), after.revisions) for one, _, after in batch}
        open_on = open_by_date([pk for pk, own in limits.items() if own.are_set])
        for account, before, after in batch:
            billed, own_limits = months[account.pk], limits[account.pk]
            estimate = _estimate(billed, before, after, own_limits.today, is_on_record)
            if estimate and own_limits.are_set:
                by_date = open_on[account.pk]
                by_date.update({} if is_on_record else true_ups_by_date(billed, before, after))
                estimate = estimate._replace(too_old=own_limits.sum_too_old(by_date))
            yield estimate


def open_by_date(account_ids: list[int]) -> dict[int, Counter[date]]:
    """Each account's open true-ups by date, from the kept sums. The keys are account ids."""
    found: dict[int, Counter[date]] = defaultdict(Counter)
    own = OpenDate.objects.filter(month__account__in=account_ids)
    for pk, day, owed, credit in own.values_list("month__account", "date", "owed", "credit"):
        found[pk][day] = owed + credit
    return found


def true_ups_by_date(months: Sequence[Month], before: History, after: History) -> dict[date, int]:
    by_date = defaultdict(list)
    for day, row in _reached(months, before, after):
        by_date[day].append(row)
    both = before.as_billed(), after.as_billed()
    return {day: round(_difference(_summed(rows), *both, day)) for day, rows in by_date.items()}


def _reached(
    months: Sequence[Month], before: History, after: History
) -> Iterator[tuple[date, list[Any]]]:
    """The rows of the months' `worth` that the change may price otherwise, each with its date."""
    first_day = first_day_altered(before, after) or date.max
    for month in months:
        for row in month.worth:
            if (day := month.month.replace(day=row[0])) >= first_day and after.serves(day):
                yield day, row


def case_from_today(account: Account, history: History, direction: str, *percents: Decimal) -> Case:
    """The case that compares two figures, each as the carrier's only PVU factor from today."""
    today, now = account.tariff.today(), clock.now()
    one, other = (replace(history, pvu=[CustomerEntry(direction, p, today, now)]) for p in percents)
    return account, one, other


def case_of(account: Account, figure: CustomerFactor, history: History) -> Case:
    """The case that compares an account without a figure that is on record, and with it."""
    others = [entry for entry in history.entries(figure.factor) if entry.id != figure.pk]
    return account, history.with_ledger(history.ledger | {figure.factor: others}), history


def _estimate(
    months: Sequence[Month], before: History, after: History, today: date, is_on_record: bool
) -> Estimate | None:
    recent = tallies.last_twelve(months)
    # The sums are kept by service, and so cannot follow an element into another.
    if not recent or before.placements != after.placements:
        return None
    a_month = ZERO
    if on := typical_day(before, after, today):
        a_month = _difference(_summed(row for m in recent for row in m.worth), before, after, on)
    true_up = (_missed if is_on_record else true_up_of)(months, before, after)
    span = [month.month for month in recent]
    open_now = sum(month.net for month in months)
    still_open = (open_now, open_now if is_on_record else open_now + round(true_up))
    return Estimate(round(a_month / len(recent)), round(true_up), min(span), max(span), *still_open)


def _missed(months: Sequence[Month], before: History, after: History) -> Decimal:
    """The true-ups that a recorded change gives in the months whose bills did not follow it."""
    total = ZERO
    for month in months:
        if gap := month.amount - month.billed:
            moved = true_up_of([month], before, after)
            total += moved if abs(gap - moved) < abs(gap) else ZERO
    return total


def true_up_of(months: Sequence[Month], before: History, after: History) -> Decimal:
    reached = _reached(months, before, after)
    before, after = before.as_billed(), after.as_billed()
    turns = sorted({date.min, *turning_days(before), *turning_days(after)})
    by_turn = defaultdict(list)
    for day, row in reached:
        by_turn[turns[bisect_right(turns, day) - 1]].append(row)
    each = (_difference(_summed(rows), before, after, on) for on, rows in by_turn.items())
    return sum(each, ZERO)


def _summed(rows: Iterable[list[Any]]) -> Usage:
    sums: dict[Group, list[int]] = defaultdict(lambda: [0, 0])
    for _, group, (at_interstate, at_intrastate) in rows:
        both = sums[Group(*group)]
        both[0] += at_interstate
        both[1] += at_intrastate
    return [(group, Worth(*both)) for group, both in sums.items()]


def _difference(usage: Usage, before: History, after: History, on: date) -> Decimal:
    return amount_of(usage, after, on) - amount_of(usage, before, on)
