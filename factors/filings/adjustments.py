"""Storing the factor that a verification arrives at."""

from decimal import Decimal

from factors.filings.decisions import newer_than
from factors.filings.models import Filing
from factors.rules.calendar import next_bill_date
from factors.rules.terms import Source
from factors.tariffs.models import Account, CustomerFactor
from portal import clock


def superseding(
    account: Account, factor: str, direction: str, examined: Filing | None
) -> Filing | None:
    """A filing accepted since the one that was examined."""
    if examined:
        return newer_than(examined, direction)
    return Filing.objects.of_factor(account, factor, direction).accepted().first()


def adjust(
    account: Account, factor: str, direction: str, percent: Decimal, reference: str
) -> CustomerFactor:
    """It applies from the first bill date after today. The caller holds the account's lock."""
    return CustomerFactor.objects.create(
        account=account,
        factor=factor,
        direction=direction,
        percent=percent,
        effective_on=next_bill_date(account.tariff.today(), account.bill_day),
        received_at=clock.now(),
        source=Source.ADJUSTED,
        reference=reference,
    )
