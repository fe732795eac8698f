"""What a change would do to the true-ups of each billed month. It writes nothing.

Every preview and notice has its dollars from here, be the change one of factors, rates or usage.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import count
from typing import Any, TypeVar

from django.db.models import Exists, Model, OuterRef, QuerySet

from factors.rules.corrections import first_day_altered
from factors.rules.limits import Limits
from factors.rules.rating import RateEntry
from factors.tariffs.backdating import BilledMonth, Moved
from factors.tariffs.models import Import, Rate, Tariff
from factors.tariffs.proposals import Proposal
from factors.tariffs.rates import RateBook, rate_book
from factors.true_ups import estimates, rerating
from factors.true_ups.balances import LINES_WHILE_WAITING
from factors.true_ups.models import Month, Statement, Waiver
from factors.true_ups.rerating import Batch, TrialFacts
from portal import wording
from portal.paging import batches_of

_ACCOUNTS_AT_A_TIME = 500
_Record = TypeVar("_Record", bound=Model)
# A new rate corrects one of the same date, as the later recorded.
_FIRST_UNSAVED_ID = 2**62


def billed_months(altered: Sequence[Moved], proposal: Proposal) -> Iterator[BilledMonth]:
    cases = {one.account.pk: one for one in altered if one.after and not one.prices_nothing}
    by_records = list(_reached_by_records(proposal))
    months = sorted(
        {*by_records, *_reached_by_factors(cases)}, key=lambda one: (one.account_id, one.month)
    )
    if not months:
        return
    # Sums are kept for each month. They give what a factor moves, but for the lines' rounding.
    if not by_records and sum(month.lines for month in months) > LINES_WHILE_WAITING:
        summed = {month for month in months if _can_go_by_sums(month, cases[month.account_id])}
        yield from _by_sums(summed, cases)
        months = [month for month in months if month not in summed]
    yield from _by_lines(months, cases, proposal)


def _months() -> QuerySet[Month]:
    return Month.objects.only(
        "account", "month", "lines", "open_lines", "is_stale", "owed", "credit"
    )


def _reached_by_factors(cases: dict[int, Moved]) -> Iterator[Month]:
    for ids in batches_of(cases, _ACCOUNTS_AT_A_TIME):
        firsts = {pk: _first_month(cases[pk]) for pk in ids}
        own = _months().filter(account__in=ids, month__gte=min(firsts.values()))
        yield from (month for month in own if month.month >= firsts[month.account_id])


def _first_month(case: Moved) -> date:
    assert case.after
    return (first_day_altered(case.before, case.after) or date.max).replace(day=1)


def _reached_by_records(proposal: Proposal) -> Iterator[Month]:
    firsts: dict[int, date] = {}
    for rate in (*proposal.rates, *_voided(proposal, Rate)):
        firsts[rate.tariff_id] = min(rate.effective_on, firsts.get(rate.tariff_id, date.max))
    for tariff_id, first_day in firsts.items():
        yield from _months().filter(account__tariff=tariff_id, month__gte=first_day.replace(day=1))
    for rows in (
        *(made.usage.all() for made in _voided(proposal, Import)),
        *(statement.adjustments.all() for statement in _voided(proposal, Statement)),
        *(waiver.months.all() for waiver in _voided(proposal, Waiver)),
    ):
        yield from _months_of(rows)


def _months_of(rows: QuerySet[Any]) -> QuerySet[Month]:
    return _months().filter(
        Exists(rows.filter(account=OuterRef("account"), month=OuterRef("month")))
    )


def _voided(proposal: Proposal, kind: type[_Record]) -> list[_Record]:
    return [record for record in proposal.voided if isinstance(record, kind)]


def _can_go_by_sums(month: Month, case: Moved) -> bool:
    """Whether a month's kept sums can price the change, with no need to rate its lines.

    The sums are by service, and so cannot follow an element into another.
    """
    assert case.after
    is_served_alike = case.before.service_start == case.after.service_start
    is_served_alike &= case.before.service_end == case.after.service_end
    return (
        not month.is_stale and is_served_alike and case.before.placements == case.after.placements
    )


def _by_sums(months: set[Month], cases: dict[int, Moved]) -> Iterator[BilledMonth]:
    limits = {
        pk: Limits.on(one.account.tariff.today(), one.after.revisions)
        for pk, one in cases.items()
        if one.after
    }
    for some in batches_of(sorted(months, key=lambda one: one.pk), _ACCOUNTS_AT_A_TIME):
        ids, limited = [m.pk for m in some], [m for m in some if limits[m.account_id].are_set]
        open_on = estimates.open_by_date([month.account_id for month in limited])
        for month in Month.objects.filter(pk__in=ids).only(
            "account", "month", "worth", "owed", "credit"
        ):
            account, _, before, after = cases[month.account_id]
            assert after
            if not (moved := round(estimates.true_up_of([month], before, after))):
                continue
            by_date = Counter[date]()
            if limits[account.pk].are_set:
                by_date.update(_within(month, open_on[account.pk]))
                by_date.update(estimates.true_ups_by_date([month], before, after))
            too_old = limits[account.pk].sum_too_old(by_date)
            yield BilledMonth(account, month.month, moved, month.net, too_old)


def _within(month: Month, by_date: Counter[date]) -> dict[date, int]:
    return {day: cents for day, cents in by_date.items() if day.replace(day=1) == month.month}


def _by_lines(
    months: list[Month], cases: dict[int, Moved], proposal: Proposal
) -> Iterator[BilledMonth]:
    today_in = {tariff.pk: tariff.today() for tariff in Tariff.objects.all()}
    book = rate_book(today_in)
    before = TrialFacts({one.account: one.before for one in cases.values()}, book)
    after = TrialFacts(
        {one.account: one.after for one in cases.values() if one.after},
        _book_after(book, proposal),
        [record.pk for record in _voided(proposal, Import)],
        [record.pk for record in _voided(proposal, Statement)],
        [record.pk for record in _voided(proposal, Waiver)],
    )
    for some in rerating.portions_of(months):
        stale = [month for month in some if month.is_stale]
        was, batch = _open_in(Batch(stale, before)) if stale else {}, Batch(some, after)
        for month, by_date in _open_in(batch).items():
            account, open_before = month.account, was[month].total() if month in was else month.net
            if moved := by_date.total() - open_before:
                limits = Limits.on(today_in[account.tariff_id], batch.histories[account].revisions)
                too_old = limits.sum_too_old(by_date)
                yield BilledMonth(account, month.month, moved, open_before, too_old)


def _open_in(batch: Batch) -> dict[Month, Counter[date]]:
    found = {month: Counter[date]() for month in batch.months}
    for month, by_date in found.items():
        for line in batch.lines_of(month):
            if line.adjustment:
                by_date[date.fromisoformat(line.key.date)] += line.adjustment
    return found


def _book_after(book: RateBook, proposal: Proposal) -> RateBook:
    gone = {rate.pk for rate in _voided(proposal, Rate)}
    after = {key: [one for one in rates if one.id not in gone] for key, rates in book.items()}
    for rate, unsaved_id in zip(proposal.rates, count(_FIRST_UNSAVED_ID)):
        entry = RateEntry(*(getattr(rate, name) for name in RateEntry._fields))
        key = (rate.tariff_id, wording.folded(rate.element))
        after.setdefault(key, []).append(entry._replace(id=unsaved_id))
    return after
