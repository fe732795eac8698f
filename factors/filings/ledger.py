"""Entering a carrier's factor in the ledger from which the factor in force is read."""

from datetime import date
from decimal import Decimal

from factors.filings.models import Filing
from factors.rules.calendar import next_bill_date
from factors.rules.terms import Source, overlap
from factors.tariffs.models import Account, CustomerFactor
from portal import clock


def entry_for(filing: Filing, effective_on: date) -> CustomerFactor:
    return CustomerFactor(
        account=filing.account,
        factor=filing.factor,
        direction=filing.direction,
        percent=filing.percent,
        effective_on=effective_on,
        received_at=filing.received_at,
        source=Source.FILED,
        quarter=filing.quarter,
        reference=filing.reference,
    )


def enter(filing: Filing, effective_on: date) -> CustomerFactor:
    """Enter a filing so that nothing older, still waiting for its date, displaces it.

    That can happen when a mailed filing is recorded late, or the bill day has changed. The
    filing is then entered again on each such date, where it wins the tie.
    """
    entry = entry_for(filing, effective_on)
    coming = filing.account.customer_factors.filter(
        factor=filing.factor, effective_on__gte=effective_on
    )
    rivals = [rival for rival in coming if overlap(rival.direction, filing.direction)]
    entry.save()
    place = (entry.quarter, entry.received_at)
    if all((rival.quarter, rival.received_at) <= place for rival in rivals):
        ahead = (
            r for r in rivals if (r.effective_on, r.received_at) > (effective_on, entry.received_at)
        )
        for day in {rival.effective_on for rival in ahead}:
            again = entry_for(filing, day)
            again.received_at = clock.now()
            again.save()
    return entry


def enter_accepted(filing: Filing) -> CustomerFactor:
    """A late filing counts from its acceptance, for its date and for any tie."""
    entry = entry_for(filing, _next_bill_date(filing.account))
    entry.received_at = clock.now()
    entry.save()
    return entry


def enter_adjustment(
    account: Account, factor: str, direction: str, percent: Decimal, *, quarter: str, reference: str
) -> CustomerFactor:
    """The figure that a verification arrives at. The caller holds the account's lock."""
    return CustomerFactor.objects.create(
        account=account,
        factor=factor,
        direction=direction,
        percent=percent,
        effective_on=_next_bill_date(account),
        received_at=clock.now(),
        source=Source.ADJUSTED,
        quarter=quarter,
        reference=reference,
    )


def _next_bill_date(account: Account) -> date:
    return next_bill_date(account.tariff.today(), account.bill_day)
