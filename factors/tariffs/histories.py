"""Loads what the pure rules need to know of accounts, in few queries."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, datetime
from decimal import Decimal
from operator import attrgetter
from typing import Any

from django.db.models import Case, Exists, F, Max, OuterRef, Q, QuerySet, Value, When, Window

from factors.rules.in_force import (
    AgreementEntry,
    CompanyEntry,
    CustomerEntry,
    History,
    ledger_fields,
)
from factors.rules.revision import Rules
from factors.rules.services import PlacementEntry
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
from portal.paging import batches_of
from portal.records.knowledge import rewound
from portal.records.models import FinalQuerySet
from portal.roles.models import Carrier

# An account's accepted figures, by factor.
Ledger = dict[str, list[CustomerEntry]]
# Bounds the memory. A cursor would too, but PgBouncer allows none.
LEDGERS_AT_A_TIME = 500
_Figures = FinalQuerySet[CustomerFactor]


def ledgers_of(accounts: Iterable[Account]) -> dict[Account, Ledger]:
    """Each account's ledger, for callers that need no more of its history than that."""
    found: dict[Account, Ledger] = {}
    for batch in batches_of(accounts, LEDGERS_AT_A_TIME):
        ledgers = _ledgers(batch, None)
        found |= {account: ledgers[account.pk] for account in batch}
    return found


def history_of(account: Account) -> History:
    return next(_histories([account]))[1]


def histories_of(accounts: Iterable[Account]) -> dict[Account, History]:
    """The histories of a page's worth of accounts, in the accounts' order."""
    return dict(_histories(list(accounts)))


def each_history(
    accounts: QuerySet[Account], as_known: datetime | None = None, from_day: date = date.min
) -> Iterator[tuple[Account, History]]:
    """Each of any number of accounts with its history, in no set order.

    Only a batch of them is in memory at a time.

    With `as_known`, each account is as it stood then too. Choose among `Account.ever`, and by
    nothing that can be edited.

    With `from_day`, a history is good only for that day and later ones: it lacks the carrier's
    figures that a later quarter's had replaced by then.
    """
    if as_known is None:
        listed = accounts_as_known(accounts.select_related("carrier"), None)
    else:
        listed = accounts_as_known(accounts, as_known)
        _rewind_carriers(listed, as_known)
    return _histories(listed, as_known, from_day)


def histories_by_id(
    ids: Iterable[int], as_known: datetime | None = None, from_day: date = date.min
) -> Iterator[tuple[Account, History]]:
    """As `each_history`, for any number of ids."""
    for some in batches_of(ids, LEDGERS_AT_A_TIME):
        yield from each_history(Account.ever.filter(pk__in=some), as_known, from_day)


def _rewind_carriers(accounts: list[Account], moment: datetime) -> None:
    """Give each account the carrier that it had at that moment, under that moment's name."""
    then = Carrier.ever.in_bulk({account.carrier_id for account in accounts})
    rewound(Carrier, then.values(), moment)
    for account in accounts:
        account.carrier = then[account.carrier_id]


def heirs_of(accounts: Iterable[Account]) -> list[Account]:
    """The accounts that carry on the figures of these, through any number of moves."""
    moved = [account for account in accounts if account.is_moved]
    heirs = list(Account.objects.filter(carries_from__in=moved)) if moved else []
    return heirs + heirs_of(heirs) if heirs else []


def accounts_as_known(accounts: QuerySet[Account], moment: datetime | None) -> list[Account]:
    known = accounts.filter(recorded_at__lte=moment) if moment else accounts.all()
    return [account for account in rewound(Account, known, moment) if not account.voided_at]


def _histories(
    accounts: list[Account], as_known: datetime | None = None, from_day: date = date.min
) -> Iterator[tuple[Account, History]]:
    """Load the histories in batches, and give each account its tariff with the revisions loaded."""
    tariff_ids = {account.tariff_id for account in accounts}
    tariffs = {tariff.pk: tariff for tariff in rewound(Tariff, _tariffs(tariff_ids), as_known)}
    revisions = _rules_as_known(tariffs.values(), as_known)
    services, placements = _services(tariffs.values(), as_known)
    for batch in batches_of(accounts, LEDGERS_AT_A_TIME):
        ids = [account.pk for account in batch]
        company = _company_entries(tariff_ids, ids, as_known)
        agreements, ledgers = _agreements(ids, as_known), _ledgers(batch, as_known, from_day)
        for account in batch:
            tariff = account.tariff = tariffs[account.tariff_id]
            history = History(
                revisions=revisions[tariff.pk],
                ends_on=tariff.ends_on,
                company=company[tariff.pk, None] + company[tariff.pk, account.pk],
                agreements=agreements[account.pk],
                starting_piu=None if account.piu is None else Decimal(account.piu),
                is_lec=account.lec,
                reciprocal_from=account.reciprocal_from,
                service_start=account.service_start,
                service_end=account.service_end,
                reciprocal_until=account.reciprocal_until,
                services=services[tariff.pk],
                placements=placements[tariff.pk],
                bill_day=account.bill_day,
                **ledger_fields(ledgers[account.pk]),
            )
            yield account, history


def _tariffs(ids: set[int]) -> Iterable[Tariff]:
    """The profiles with their revisions, in one query."""
    tariffs: dict[int, Tariff] = {}
    had_services = Exists(Service.objects.filter(tariff=OuterRef("tariff")))
    own = Revision.objects.filter(tariff__in=ids).select_related("tariff")
    for revision in own.annotate(had_services=had_services):
        tariff = revision.tariff = tariffs.setdefault(revision.tariff_id, revision.tariff)
        tariff.loaded_revisions = [*tariff.loaded_revisions, revision]
        tariff.may_have_services = revision.had_services
    return tariffs.values()


def _services(
    tariffs: Iterable[Tariff], as_known: datetime | None
) -> tuple[dict[int, list[str]], dict[int, list[PlacementEntry]]]:
    """Each profile's services and placements. Most never had any, and so cost no query."""
    names, placements = defaultdict(list), defaultdict(list)
    if ids := [tariff.pk for tariff in tariffs if tariff.may_have_services]:
        for service in Service.objects.as_known(as_known).filter(tariff__in=ids):
            names[service.tariff_id].append(service.name)
        placed = Placement.objects.as_known(as_known).filter(tariff__in=ids)
        for placement in placed.select_related("service"):
            placements[placement.tariff_id].append(placement.as_entry())
    return names, placements


def _rules_as_known(tariffs: Iterable[Tariff], moment: datetime | None) -> dict[int, list[Rules]]:
    present = {tariff.pk: tariff.all_rules() for tariff in tariffs}
    if moment is None:
        return present
    rules = defaultdict(list)
    revisions = rewound(Revision, Revision.objects.all(), moment, with_deleted=True)
    for revision in sorted(revisions, key=attrgetter("starts_on")):
        if revision.recorded_at <= moment:
            rules[revision.tariff_id].append(revision.rules)
    return present | rules


def _company_entries(
    tariff_ids: set[int], ids: list[int], as_known: datetime | None
) -> dict[tuple[int, int | None], list[CompanyEntry]]:
    entries = defaultdict(list)
    own = Q(account=None, tariff__in=tariff_ids) | Q(account__in=ids)
    for factor in CompanyFactor.objects.as_known(as_known).filter(own):
        entries[factor.tariff_id, factor.account_id].append(factor.as_entry())
    return entries


def _agreements(ids: list[int], as_known: datetime | None) -> dict[int, list[AgreementEntry]]:
    entries = defaultdict(list)
    agreed = Agreement.objects.as_known(as_known).filter(account__in=ids)
    for agreement in rewound(Agreement, agreed, as_known) if agreed else ():
        entries[agreement.account_id].append(agreement.as_entry())
    return entries


def _ledgers(
    accounts: list[Account], as_known: datetime | None, from_day: date = date.min
) -> dict[int, Ledger]:
    is_older = as_known and Installation.objects.filter(upgraded_at__gt=as_known).exists()
    entry_of = _as_1_0_0_ranked if is_older else CustomerEntry._make
    ledgers: dict[int, Ledger] = {account.pk: defaultdict(list) for account in accounts}
    known = CustomerFactor.objects.as_known(as_known).filter(account__in=ledgers)
    if from_day > date.min and not is_older:
        known = _not_replaced_by(from_day, known)
    for account_id, factor, *values in known.values_list(
        "account", "factor", *CustomerEntry._fields
    ):
        ledgers[account_id][factor].append(entry_of(values))
    if heirs := [account for account in accounts if account.carries_from_id]:
        sold = Account.ever.filter(pk__in=[heir.carries_from_id for heir in heirs])
        earlier = _ledgers(rewound(Account, sold, as_known), as_known)
        for heir in heirs:
            for factor, entries in earlier[heir.carries_from_id or 0].items():
                ledgers[heir.pk][factor] += carried_to(heir, entries)
    return ledgers


def _not_replaced_by(day: date, figures: _Figures) -> _Figures:
    """The figures that no later quarter's had replaced by that day.

    They include all that `newness` might choose, since that goes by the quarter first.
    """
    quarter_in_force = Window(
        Max(Case(When(effective_on__lte=day, then="quarter"), default=Value(""))),
        partition_by=[F("account"), F("factor"), F("direction"), F("service")],
    )
    return figures.filter(quarter__gte=quarter_in_force)


def carried_to(heir: Account, entries: Iterable[CustomerEntry]) -> list[CustomerEntry]:
    """What an account takes over of the figures of the one that it `carries_from`."""
    applied = (one for one in entries if one.effective_on < heir.service_start)
    return [one.carried_to(heir.pk, heir.service_start) for one in applied]


def _as_1_0_0_ranked(values: Iterable[Any]) -> CustomerEntry:
    """An entry that ranks as it did in 1.0.0: by effective date, then by time received.

    So an answer as known then is the one that billing was given.
    """
    entry = CustomerEntry._make(values)
    return entry._replace(quarter="", received_on=entry.effective_on, first_recorded_at=None)
