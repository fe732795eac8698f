"""The carrier's figures as facts. Which of them is newest is for `newness` alone to say."""

from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal

from factors.filings.models import Filing
from factors.rules.calendar import Quarter, next_bill_date
from factors.rules.succession import NOT_YET_RECORDED, newer_entries
from factors.rules.terms import Source
from factors.tariffs import changes
from factors.tariffs.histories import history_of
from factors.tariffs.models import Account, CustomerFactor
from portal import clock
from portal.additions import released


def entry_for(filing: Filing, effective_on: date) -> CustomerFactor:
    return CustomerFactor(
        account=filing.account,
        factor=filing.factor,
        direction=filing.direction,
        service=filing.service,
        percent=filing.percent,
        effective_on=effective_on,
        received_at=filing.received_at,
        source=Source.FILED,
        reference=filing.reference,
        recorded_at=filing.recorded_at,
        quarter=filing.quarter,
        received_on=filing.received_on,
        first_recorded_at=filing.recorded_at,
    )


def acceptance_of(filing: Filing) -> CustomerFactor:
    """The entry that a waiting filing would have, were it accepted now."""
    return entry_for(filing, _next_bill_date(filing.account))


def adjustment(
    account: Account,
    factor: str,
    direction: str,
    percent: Decimal,
    *,
    quarter: str,
    reference: str,
    service: str = "",
) -> CustomerFactor:
    """The entry that a verification would make, were it decided now."""
    return CustomerFactor(
        account=account,
        factor=factor,
        direction=direction,
        service=service,
        percent=percent,
        effective_on=_next_bill_date(account),
        received_at=clock.now(),
        source=Source.ADJUSTED,
        reference=reference,
        quarter=quarter,
        received_on=account.tariff.today(),
        first_recorded_at=NOT_YET_RECORDED,
    )


def newest_above(entry: CustomerFactor) -> Filing | CustomerFactor | None:
    """The filing, or the outcome, that would stand over an entry that is not yet saved."""
    entries = history_of(entry.account).entries(entry.factor)
    newer = newer_entries(entries, entry.as_entry())
    if not (others := [other for other in newer if other.reference != entry.reference]):
        return None
    if others[-1].source == Source.ADJUSTED:
        return CustomerFactor.objects.get(pk=others[-1].id)
    return Filing.objects.get(reference=others[-1].reference)


def save(entry: CustomerFactor, at: datetime, *, put_ahead: bool = False) -> CustomerFactor:
    """Save an entry in the ledger.

    With `put_ahead`, it ranks as a filing received now would. It gets the moment of the `recording`
    that is under way, or else of a new one. `at` is ignored.
    """
    with changes.joining(entry.account, f"The figure of {entry.reference} was entered") as change:
        if put_ahead:
            rank_as_of_today(entry)
        entry.recorded_at = change.at
        if entry.first_recorded_at == NOT_YET_RECORDED:
            entry.first_recorded_at = change.at
        entry.save()
    return entry


def rank_as_of_today(entry: CustomerFactor) -> None:
    """Put ahead an entry that is not yet saved."""
    entry.is_put_ahead, entry.first_recorded_at = True, NOT_YET_RECORDED
    entry.received_on = entry.account.tariff.today()
    entry.quarter = str(Quarter.reported_on(entry.received_on))


def save_with_entries(filings: Sequence[Filing]) -> None:
    """Save new filings and their entries. Call it under the lock, once each has its moment."""
    entries = []
    for filing in filings:
        if entry := filing.entry:
            entry.recorded_at = entry.first_recorded_at = filing.recorded_at
            entries.append(entry)
    CustomerFactor.objects.bulk_create(entries, batch_size=500)
    while unsaved := [filing for filing in filings if not filing.pk]:
        # An amendment needs the id of what it amends.
        ready = [filing for filing in unsaved if not filing.amends or filing.amends.pk]
        Filing.objects.bulk_create(ready, batch_size=500)


def _next_bill_date(account: Account) -> date:
    return next_bill_date(account.tariff.today(), account.bill_day)


__getattr__ = released.names_of(__name__)
