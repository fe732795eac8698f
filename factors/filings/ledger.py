"""The carrier's figures as facts. Which of them is newest is for `newness` alone to say."""

from datetime import date, datetime
from decimal import Decimal

from factors.filings.models import Filing
from factors.rules.calendar import Quarter, next_bill_date
from factors.rules.succession import NOT_YET_RECORDED, newer_entries
from factors.rules.terms import Source
from factors.tariffs.histories import history_of
from factors.tariffs.models import Account, CustomerFactor
from portal import clock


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
    """Put ahead, it ranks as a filing received now would."""
    entry.recorded_at, entry.is_put_ahead = at, put_ahead
    if put_ahead or entry.source == Source.ADJUSTED:
        entry.first_recorded_at = at
    if put_ahead:
        entry.received_on = entry.account.tariff.today()
        entry.quarter = str(Quarter.reported_on(entry.received_on))
    entry.save()
    return entry


def enter(filing: Filing, effective_on: date) -> CustomerFactor:
    return save(entry_for(filing, effective_on), filing.recorded_at)


def enter_accepted(filing: Filing) -> CustomerFactor:
    return save(acceptance_of(filing), clock.now())


def enter_adjustment(
    account: Account, factor: str, direction: str, percent: Decimal, *, quarter: str, reference: str
) -> CustomerFactor:
    entry = adjustment(account, factor, direction, percent, quarter=quarter, reference=reference)
    return save(entry, clock.now())


def _next_bill_date(account: Account) -> date:
    return next_bill_date(account.tariff.today(), account.bill_day)
