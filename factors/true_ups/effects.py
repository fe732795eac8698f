"""What a change would do to the true-ups of each billed month. It writes nothing.

Every preview and notice has its dollars from here, be the change one of factors, rates or usage.
"""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import count
from typing import Any, TypeVar

from django.db.models import Exists, Model, OuterRef, QuerySet

from factors.rules.corrections import first_day_altered
from factors.rules.rating import RateEntry
from factors.tariffs.backdating import BilledMonth, Moved
from factors.tariffs.models import Import, Rate, Tariff
from factors.tariffs.proposals import Proposal
from factors.tariffs.rates import RateBook, rate_book
from factors.true_ups import estimates, rerating
from factors.true_ups.balances import LINES_WHILE_WAITING
from factors.true_ups.models import Month, Statement, Waiver
from factors.true_ups.rerating import AsIf, Batch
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
    """The sums are by service, and so cannot follow an element into another."""
    assert case.after
    is_served_alike = case.before.service_start == case.after.service_start
    is_served_alike &= case.before.service_end == case.after.service_end
    return (
        not month.is_stale and is_served_alike and case.before.placements == case.after.placements
    )


def _by_sums(months: set[Month], cases: dict[int, Moved]) -> Iterator[BilledMonth]:
    for ids in batches_of(sorted(month.pk for month in months), _ACCOUNTS_AT_A_TIME):
        for month in Month.objects.filter(pk__in=ids).only(
            "account", "month", "worth", "owed", "credit"
        ):
            account, _, before, after = cases[month.account_id]
            assert after
            if moved := round(estimates.true_up_of([month], before, after)):
                yield BilledMonth(account, month.month, moved, month.net)


def _by_lines(
    months: list[Month], cases: dict[int, Moved], proposal: Proposal
) -> Iterator[BilledMonth]:
    book = rate_book(Tariff.objects.values_list("pk", flat=True))
    before = AsIf({one.account: one.before for one in cases.values()}, book)
    after = AsIf(
        {one.account: one.after for one in cases.values() if one.after},
        _book_after(book, proposal),
        [record.pk for record in _voided(proposal, Import)],
        [record.pk for record in _voided(proposal, Statement)],
        [record.pk for record in _voided(proposal, Waiver)],
    )
    for some in rerating.portions_of(months):
        stale = [month for month in some if month.is_stale]
        was = _open_in(stale, before) if stale else {}
        for month, cents in _open_in(some, after).items():
            open_before = was.get(month, month.net)
            if cents != open_before:
                yield BilledMonth(month.account, month.month, cents - open_before, open_before)


def _open_in(months: list[Month], as_if: AsIf) -> dict[Month, int]:
    batch = Batch(months, as_if)
    return {month: sum(line.adjustment for line in batch.lines_of(month)) for month in months}


def _book_after(book: RateBook, proposal: Proposal) -> RateBook:
    gone = {rate.pk for rate in _voided(proposal, Rate)}
    after = {key: [one for one in rates if one.id not in gone] for key, rates in book.items()}
    for rate, unsaved_id in zip(proposal.rates, count(_FIRST_UNSAVED_ID)):
        entry = RateEntry(*(getattr(rate, name) for name in RateEntry._fields))
        key = (rate.tariff_id, wording.folded(rate.element))
        after.setdefault(key, []).append(entry._replace(id=unsaved_id))
    return after
