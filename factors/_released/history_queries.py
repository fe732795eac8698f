"""Rows as lists of plain values. Each query takes ids, and a moment or None for now."""

from datetime import datetime
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet

from factors.rules.in_force import CustomerEntry
from factors.rules.rating import RateEntry
from factors.tariffs.models import (
    Account,
    Agreement,
    CompanyFactor,
    CustomerFactor,
    Placement,
    Rate,
    Revision,
    Service,
    Tariff,
)
from portal._released.prepared import Prepared, columns_of
from portal.models import Installation
from portal.roles.models import Carrier

Rows = QuerySet[Any, Any]
Ids = list[int]
Moment = datetime | None


@Prepared
def accounts(ids: Ids) -> Rows:
    return Account.ever.filter(pk__in=ids).values_list(*columns_of(Account))


@Prepared
def carriers(ids: Ids) -> Rows:
    return Carrier.ever.filter(pk__in=ids).values_list(*columns_of(Carrier))


@Prepared
def revisions(tariffs: Ids) -> Rows:
    """The profiles' revisions, each with its profile and whether that ever had a service."""
    had_services = Exists(Service.objects.filter(tariff=OuterRef("tariff")))
    columns: list[Any] = [*columns_of(Revision), *columns_of(Tariff, "tariff__"), had_services]
    return Revision.objects.filter(tariff__in=tariffs).values_list(*columns)


@Prepared
def every_revision() -> Rows:
    return Revision.objects.values_list(*columns_of(Revision))


@Prepared
def services(tariffs: Ids, as_known: Moment) -> Rows:
    known = Service.objects.as_known(as_known).filter(tariff__in=tariffs)
    return known.values_list("tariff", "name")


@Prepared
def placements(tariffs: Ids, as_known: Moment) -> Rows:
    known = Placement.objects.as_known(as_known).filter(tariff__in=tariffs)
    return known.values_list("tariff", "element", "service__name", "effective_on", "id")


@Prepared
def company_factors(tariffs: Ids, accounts: Ids, as_known: Moment) -> Rows:
    own = Q(account=None, tariff__in=tariffs) | Q(account__in=accounts)
    columns = ("direction", "percent", "effective_on", "id", "returns_to_profile")
    return (
        CompanyFactor.objects.as_known(as_known)
        .filter(own)
        .values_list("tariff", "account", *columns)
    )


@Prepared
def agreements(accounts: Ids, as_known: Moment) -> Rows:
    known = Agreement.objects.as_known(as_known).filter(account__in=accounts)
    return known.values_list(*columns_of(Agreement))


@Prepared
def customer_factors(accounts: Ids, as_known: Moment) -> Rows:
    known = CustomerFactor.objects.as_known(as_known).filter(account__in=accounts).order_by()
    return known.values_list("account", "factor", *CustomerEntry._fields)


@Prepared
def rates(tariffs: Ids, as_known: Moment) -> Rows:
    known = Rate.objects.as_known(as_known).filter(tariff__in=tariffs)
    return known.values_list("tariff", "element", *RateEntry._fields)


@Prepared
def upgrades_after(moment: datetime) -> Rows:
    return Installation.objects.filter(upgraded_at__gt=moment).values_list("pk")
