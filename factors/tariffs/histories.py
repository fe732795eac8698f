"""Loads what the pure rules need to know of accounts, in few queries."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime
from decimal import Decimal
from functools import cache, lru_cache
from operator import attrgetter
from typing import Any, NamedTuple

from django.db.models import Exists, OuterRef, Q, QuerySet

from factors.rules.in_force import AgreementEntry, CompanyEntry, CustomerEntry, History
from factors.rules.revision import Rules
from factors.rules.services import PlacementEntry
from factors.rules.terms import Factor
from factors.tariffs.models import (
    Account,
    Agreement,
    CompanyFactor,
    CustomerFactor,
    Placement,
    Revision,
    Service,
    Tariff,
)
from portal.models import Installation
from portal.records.knowledge import rewound
from portal.roles.models import Carrier

# An account's accepted figures, by factor.
Ledger = dict[str, list[CustomerEntry]]
# Bounds the memory. A cursor would too, but PgBouncer allows none.
LEDGERS_AT_A_TIME = 500


def ledgers_of(accounts: Iterable[Account]) -> dict[Account, Ledger]:
    """For callers that need no more of the history than this."""
    return dict(_with_customer_entries(list(accounts)))


def history_of(account: Account) -> History:
    return next(_histories([account], [account.pk]))[1]


def histories_of(accounts: Iterable[Account]) -> dict[Account, History]:
    """For a page's worth of accounts, in their own order."""
    listed = list(accounts)
    found = dict(_histories(listed, [account.pk for account in listed]))
    return {account: found[account] for account in listed}


def each_history(
    accounts: QuerySet[Account], as_known: datetime | None = None
) -> Iterator[tuple[Account, History]]:
    """For any number of accounts, in no set order. Only a batch of them is in memory at a time.

    With `as_known`, each account is as it stood then too. Choose among `Account.ever`, and by
    nothing that can be edited.
    """
    listed = accounts_as_known(accounts, as_known)
    # As known earlier, an account may be of a carrier that it has since left.
    owners = (
        Carrier.ever.all() if as_known else Carrier.ever.filter(pk__in=accounts.values("carrier"))
    )
    carriers = {carrier.pk: carrier for carrier in rewound(Carrier, owners, as_known)}
    for account in listed:
        account.carrier = carriers[account.carrier_id]
    return _histories(listed, accounts.values("pk"), as_known)


def accounts_as_known(accounts: QuerySet[Account], moment: datetime | None) -> list[Account]:
    known = accounts.filter(recorded_at__lte=moment) if moment else accounts.all()
    return [account for account in rewound(Account, known, moment) if not account.voided_at]


def _histories(
    accounts: list[Account], ids: Any, as_known: datetime | None = None
) -> Iterator[tuple[Account, History]]:
    """Also gives each account its tariff, with the revisions loaded."""
    tariff_ids = {account.tariff_id for account in accounts}
    tariffs = {tariff.pk: tariff for tariff in rewound(Tariff, _tariffs(tariff_ids), as_known)}
    revisions = {pk: tariff.all_rules() for pk, tariff in tariffs.items()}
    revisions |= _rules_as_known(as_known) if as_known else {}
    company = _company_entries(tariff_ids, ids, as_known)
    services, placements = _services(tariffs.values(), as_known)
    agreements = defaultdict(list)
    agreed = _facts(as_known).agreements.filter(account__in=ids)
    for agreement in rewound(Agreement, agreed, as_known):
        entry = AgreementEntry(*attrgetter(*AgreementEntry._fields)(agreement))
        agreements[agreement.account_id].append(entry)

    for account, entries in _with_customer_entries(accounts, as_known):
        account.tariff = tariffs[account.tariff_id]
        yield (
            account,
            History(
                revisions=revisions[account.tariff_id],
                ends_on=account.tariff.ends_on,
                pvu=entries[Factor.PVU],
                piu=entries[Factor.PIU],
                company=company[account.tariff_id, None] + company[account.tariff_id, account.pk],
                agreements=agreements[account.pk],
                starting_piu=None if account.piu is None else Decimal(account.piu),
                is_lec=account.lec,
                reciprocal_from=account.reciprocal_from,
                service_start=account.service_start,
                service_end=account.service_end,
                reciprocal_until=account.reciprocal_until,
                services=services[account.tariff_id],
                placements=placements[account.tariff_id],
            ),
        )


class _Facts(NamedTuple):
    customer: QuerySet[CustomerFactor, Any]
    company: QuerySet[CompanyFactor, Any]
    agreements: QuerySet[Agreement]


@lru_cache(maxsize=32)
def _facts(as_known: datetime | None) -> _Facts:
    """To be narrowed, never run as they are. Building such a query outweighs running it."""
    customer = CustomerFactor.objects.as_known(as_known).order_by()
    company = CompanyFactor.objects.as_known(as_known)
    columns = ("direction", "percent", "effective_on", "id", "returns_to_profile")
    return _Facts(
        customer.values_list("account", "factor", *CustomerEntry._fields),
        company.values_list("tariff", "account", *columns),
        Agreement.objects.as_known(as_known).only("account", *AgreementEntry._fields),
    )


@cache
def _revisions() -> QuerySet[Any]:
    named = Service.objects.filter(tariff=OuterRef("tariff"))
    return Revision.objects.select_related("tariff").annotate(had_services=Exists(named))


def _tariffs(ids: set[int]) -> Iterable[Tariff]:
    """With their revisions, in one query."""
    tariffs: dict[int, Tariff] = {}
    for revision in _revisions().filter(tariff__in=ids):
        tariff = revision.tariff = tariffs.setdefault(revision.tariff_id, revision.tariff)
        tariff.loaded_revisions = [*tariff.loaded_revisions, revision]
        tariff.may_have_services = revision.had_services
    return tariffs.values()


def _services(
    tariffs: Iterable[Tariff], as_known: datetime | None
) -> tuple[dict[int, list[str]], dict[int, list[PlacementEntry]]]:
    """Most profiles never had any, and so cost no query."""
    names, placements = defaultdict(list), defaultdict(list)
    if ids := [tariff.pk for tariff in tariffs if tariff.may_have_services]:
        services = Service.objects.as_known(as_known).filter(tariff__in=ids)
        for tariff_id, name in services.values_list("tariff", "name"):
            names[tariff_id].append(name)
        placed = Placement.objects.as_known(as_known).filter(tariff__in=ids)
        columns = ("tariff", "element", "service__name", "effective_on", "id")
        for tariff_id, element, service, day, pk in placed.values_list(*columns):
            placements[tariff_id].append(PlacementEntry(element, service or "", day, pk))
    return names, placements


def _rules_as_known(moment: datetime) -> dict[int, list[Rules]]:
    rules = defaultdict(list)
    revisions = rewound(Revision, Revision.objects.all(), moment, with_deleted=True)
    for revision in sorted(revisions, key=attrgetter("starts_on")):
        if revision.recorded_at <= moment:
            rules[revision.tariff_id].append(revision.rules)
    return rules


def _company_entries(
    tariff_ids: set[int], ids: Any, as_known: datetime | None
) -> dict[tuple[int, int | None], list[CompanyEntry]]:
    entries = defaultdict(list)
    own = Q(account=None, tariff__in=tariff_ids) | Q(account__in=ids)
    for tariff_id, account_id, *values in _facts(as_known).company.filter(own):
        values.insert(3, account_id is not None)
        entries[tariff_id, account_id].append(CompanyEntry(*values))
    return entries


def _with_customer_entries(
    accounts: list[Account], as_known: datetime | None = None
) -> Iterator[tuple[Account, Ledger]]:
    is_older = as_known and Installation.objects.filter(upgraded_at__gt=as_known).exists()
    entry_of = _as_1_0_0_ranked if is_older else CustomerEntry._make
    for start in range(0, len(accounts), LEDGERS_AT_A_TIME):
        batch = accounts[start : start + LEDGERS_AT_A_TIME]
        ledgers: dict[int, Ledger] = {account.pk: defaultdict(list) for account in batch}
        for row in _facts(as_known).customer.filter(account__in=list(ledgers)):
            ledgers[row[0]][row[1]].append(entry_of(row[2:]))
        yield from ((account, ledgers[account.pk]) for account in batch)


def _as_1_0_0_ranked(values: Iterable[Any]) -> CustomerEntry:
    """By effective date, then time received, so that the answer is the one billing was given."""
    entry = CustomerEntry._make(values)
    return entry._replace(quarter="", received_on=entry.effective_on, first_recorded_at=None)
