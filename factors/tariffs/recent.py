"""Which accounts may have new figures since a moment or a day. The rest need not be loaded."""

from datetime import date, datetime
from typing import Any

from django.db.models import Q, QuerySet

from factors.rules.calendar import ONE_DAY
from factors.tariffs.histories import heirs_of
from factors.tariffs.models import (
    Account,
    Agreement,
    CompanyFactor,
    CustomerFactor,
    Placement,
    Revision,
    Tariff,
)
from portal.models import Installation
from portal.records import knowledge


def altered(accounts: QuerySet[Account], since: datetime, last_day: date) -> QuerySet[Account]:
    """The accounts whose figures up to that day may have changed since then, and a few more."""
    is_upgraded = Installation.objects.filter(upgraded_at__gt=since).exists()
    # A deleted revision no longer says whose it was.
    if is_upgraded or knowledge.edited_since(Revision, since).exists():
        return accounts
    figures, factors, placements = (
        _recorded_or_voided(model.objects.filter(effective_on__lte=last_day), since)
        for model in (CustomerFactor, CompanyFactor, Placement)
    )
    own = (
        Q(recorded_at__gt=since)
        | Q(pk__in=knowledge.edited_since(Account, since))
        | Q(pk__in=figures.values("account"))
    )
    heirs = heirs_of(Account.ever.filter(own, is_moved=True))
    agreements = _recorded_or_voided(Agreement.objects.all(), since)
    ended = Agreement.objects.filter(pk__in=knowledge.edited_since(Agreement, since))
    return accounts.filter(
        own
        | Q(pk__in=[heir.pk for heir in heirs])
        | Q(pk__in=agreements.values("account"))
        | Q(pk__in=ended.values("account"))
        | Q(pk__in=factors.exclude(account=None).values("account"))
        | Q(tariff__in=factors.filter(account=None).values("tariff"))
        | Q(tariff__in=placements.values("tariff"))
        | Q(tariff__in=Revision.objects.filter(recorded_at__gt=since).values("tariff"))
        | Q(tariff__in=knowledge.edited_since(Tariff, since))
    )


def turning(accounts: QuerySet[Account], after: date, last_day: date) -> QuerySet[Account]:
    """All accounts with one of their `turning_days` in that period, and a few more."""
    starts, ends = (after + ONE_DAY, last_day), (after, last_day - ONE_DAY)
    figures = CustomerFactor.objects.filter(effective_on__range=starts)
    factors = CompanyFactor.objects.filter(effective_on__range=starts)
    placements = Placement.objects.filter(effective_on__range=starts)
    agreements = Agreement.objects.filter(Q(starts_on__range=starts) | Q(ends_on__range=ends))
    sellers = Account.ever.filter(is_moved=True, pk__in=figures.values("account"))
    return accounts.filter(
        Q(service_start__range=starts)
        | Q(service_end__range=ends)
        | Q(reciprocal_from__range=starts)
        | Q(reciprocal_until__range=ends)
        | Q(tariff__ends_on__range=ends)
        | Q(pk__in=figures.values("account"))
        | Q(pk__in=[heir.pk for heir in heirs_of(sellers)])
        | Q(pk__in=agreements.values("account"))
        | Q(pk__in=factors.exclude(account=None).values("account"))
        | Q(tariff__in=factors.filter(account=None).values("tariff"))
        | Q(tariff__in=placements.values("tariff"))
        | Q(tariff__in=Revision.objects.filter(starts_on__range=starts).values("tariff"))
    )


def _recorded_or_voided(records: QuerySet[Any], since: datetime) -> QuerySet[Any]:
    voided = records.model.objects.filter(voids__recorded_at__gt=since).values("pk")
    return records.filter(Q(recorded_at__gt=since) | Q(pk__in=voided))
