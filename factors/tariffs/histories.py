"""Loads what the pure rules need to know of accounts, in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import groupby
from operator import itemgetter
from typing import Any

from django.db.models import Q, QuerySet

from factors.rules.in_force import AgreementEntry, CompanyEntry, CustomerEntry, History
from factors.rules.terms import Factor
from factors.tariffs.models import Account, Agreement, CompanyFactor, CustomerFactor, Tariff
from portal.roles.models import Carrier

# An account's accepted figures, by factor.
Ledger = dict[str, list[CustomerEntry]]


def ledgers_of(accounts: Iterable[Account]) -> dict[Account, Ledger]:
    """In one query, for callers that need no more of the history than this."""
    listed = list(accounts)
    return dict(_with_customer_entries(listed, [account.pk for account in listed]))


def history_of(account: Account) -> History:
    return next(_histories([account], [account.pk]))[1]


def histories_of(accounts: Iterable[Account]) -> dict[Account, History]:
    """For a page's worth of accounts, in their own order."""
    listed = list(accounts)
    found = dict(_histories(listed, [account.pk for account in listed]))
    return {account: found[account] for account in listed}


def each_history(accounts: QuerySet[Account]) -> Iterator[tuple[Account, History]]:
    """For any number of accounts, in no set order. Only one history is in memory at a time."""
    listed = list(accounts)
    carriers = {c.pk: c for c in Carrier.objects.filter(pk__in=accounts.values("carrier"))}
    for account in listed:
        account.carrier = carriers[account.carrier_id]
    return _histories(listed, accounts.values("pk"))


def _histories(accounts: list[Account], ids: Any) -> Iterator[tuple[Account, History]]:
    """Also gives each account its tariff, with the revisions loaded."""
    tariff_ids = {account.tariff_id for account in accounts}
    tariffs = Tariff.objects.prefetch_related("revisions").in_bulk(tariff_ids)
    revisions = {pk: tariff.all_rules() for pk, tariff in tariffs.items()}
    company = _company_entries(tariff_ids, ids)
    agreements = defaultdict(list)
    agreed = Agreement.objects.filter(account__in=ids)
    for account_id, *values in agreed.values_list("account", *AgreementEntry._fields):
        agreements[account_id].append(AgreementEntry(*values))

    for account, entries in _with_customer_entries(accounts, ids):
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
            ),
        )


def _company_entries(
    tariff_ids: set[int], ids: Any
) -> dict[tuple[int, int | None], list[CompanyEntry]]:
    entries = defaultdict(list)
    rows = CompanyFactor.objects.filter(Q(account=None, tariff__in=tariff_ids) | Q(account__in=ids))
    columns = ("tariff", "account", "direction", "percent", "effective_on", "id")
    for tariff_id, account_id, direction, percent, effective_on, pk in rows.values_list(*columns):
        entry = CompanyEntry(direction, percent, effective_on, account_id is not None, pk)
        entries[tariff_id, account_id].append(entry)
    return entries


def _with_customer_entries(accounts: list[Account], ids: Any) -> Iterator[tuple[Account, Ledger]]:
    waiting = {account.pk: account for account in accounts}
    ledger = CustomerFactor.objects.filter(account__in=ids).order_by("account_id")
    rows = ledger.values_list("account", "factor", *CustomerEntry._fields).iterator()
    for account_id, group in groupby(rows, itemgetter(0)):
        entries = defaultdict(list)
        for row in group:
            entries[row[1]].append(CustomerEntry(*row[2:]))
        if account := waiting.pop(account_id, None):
            yield account, entries
    for account in waiting.values():
        yield account, defaultdict(list)
