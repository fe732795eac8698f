"""Marks the months that a change may have altered. Call these under the portal's lock."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from typing import Any

from django.db.models import QuerySet

from factors.tariffs.changes import Change
from factors.tariffs.models import Account, Rate
from factors.true_ups.models import Cause, Month, Rerating
from factors.true_ups.standing import ROWS_AT_A_TIME, Place
from portal.paging import batches_of
from portal.records import jobs


def follow(change: Change) -> None:
    """Keep the change as a cause, if it reaches a day that has come or is already billed."""
    causes, marked = [], 0
    by_day: dict[date, list[Account]] = defaultdict(list)
    unpriced = {one.account for one in change.altered if one.prices_nothing}
    for tariff, account, first_day in change.reach:
        if account:
            if account not in unpriced:
                by_day[first_day].append(account)
            continue
        count = _mark(_from(first_day).filter(account__tariff=tariff), change.at)
        if count or first_day <= tariff.today():
            causes.append(Cause(tariff=tariff, first_day=first_day, is_of_all_factors=True))
        marked += count
    for first_day, accounts in by_day.items():
        for some in batches_of(accounts, ROWS_AT_A_TIME):
            billed = _from(first_day).filter(account__in=some)
            if reached := set(billed.values_list("account", flat=True)):
                marked += _mark(billed, change.at)
            causes += [
                Cause(tariff_id=account.tariff_id, account=account, first_day=first_day)
                for account in some
                if account.pk in reached or first_day <= account.tariff.today()
            ]
    for tariff_id, first_day in _first_days_of(change.rates).items():
        marked += _mark(_from(first_day).filter(account__tariff=tariff_id), change.at)
        causes.append(Cause(tariff_id=tariff_id, first_day=first_day))
    for cause in causes:
        cause.what = change.why_for(cause.account) if cause.account else change.why
        cause.recorded_at = change.at
    Cause.objects.bulk_create(causes, ROWS_AT_A_TIME)
    if marked:
        _call_a_worker()


def mark(places: Mapping[Place, int], at: datetime) -> None:
    """Mark accounts' months as stale.

    Each comes with about how many lines it has, to size the work.
    """
    months = (
        Month(account_id=account_id, month=month, changed_at=at, lines=count)
        for (account_id, month), count in places.items()
    )
    Month.objects.bulk_create(
        months,
        ROWS_AT_A_TIME,
        update_conflicts=True,
        unique_fields=["account", "month"],
        update_fields=["is_stale", "changed_at"],
    )
    if places:
        _call_a_worker()


def mark_those_of(rows: QuerySet[Any], at: datetime) -> None:
    """Mark as stale the months of these rows of usage, adjustments or waivers."""
    mark(dict.fromkeys(rows.values_list("account", "month"), 0), at)


def _first_days_of(rates: Iterable[Rate]) -> dict[int, date]:
    """The earliest date of these rates under each profile, by its id."""
    found: dict[int, date] = {}
    for rate in rates:
        found[rate.tariff_id] = min(rate.effective_on, found.get(rate.tariff_id, date.max))
    return found


def _mark(months: QuerySet[Month], at: datetime) -> int:
    return months.update(is_stale=True, changed_at=at)


def _from(first_day: date) -> QuerySet[Month]:
    return Month.objects.filter(month__gte=first_day.replace(day=1))


def _call_a_worker() -> None:
    """Queue a rerating, unless one has yet to begin.

    That one will find these months too, once this transaction ends.
    """
    if not jobs.unfinished(Rerating).filter(attempts=0).select_for_update().exists():
        jobs.start(Rerating())
