"""Where an audit would count most: filed PIUs that the identified minutes do not bear out."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from heapq import nlargest
from typing import NamedTuple

from django.db.models import F, Max, QuerySet, Window

from audits.allowances import Quota, audit_quotas
from audits.models import Result
from audits.targets import ESTIMATED, SHOWN
from factors.filings.models import Filing
from factors.rules.calendar import Quarter
from factors.rules.in_force import CustomerEntry, History, latest_for_service
from factors.rules.terms import Factor, Source
from factors.tariffs.histories import histories_of, ledgers_of
from factors.tariffs.models import Account, CustomerFactor, Tariff
from factors.true_ups import balances, estimates
from factors.true_ups.jurisdictions import Minutes
from factors.true_ups.models import Balance
from portal import clock

# A PIU is a whole number, so up to this many points are only its rounding.
_ROUNDING = Decimal("0.5")


class PiuTarget(NamedTuple):
    filing: Filing
    # Of the last twelve billed months, in the directions and services that the PIU divides.
    minutes: Minutes
    # In points: the filed PIU less the interstate share. Empty if no minute is identified.
    gap: Decimal | None
    # In cents a month: the bills at that share against those at the filed PIU.
    at_stake: int | None
    tariff: Tariff
    # Empty where audits have no cap.
    quota: Quota | None


class _ComparedPiu(NamedTuple):
    account_id: int
    entry: CustomerEntry
    minutes: Minutes
    gap: Decimal | None

    @property
    def weight(self) -> tuple[Decimal, Decimal, int]:
        """The key for ranking PIUs, chiefly their gap times the unidentified minutes.

        A PIU divides only those minutes.
        """
        points = abs(self.gap or Decimal(0))
        return points * self.minutes.unknown, points, self.minutes.unknown


def of(quarter: Quarter) -> list[PiuTarget]:
    """The PIUs most worth auditing, among the newest up to the quarter that are not audited.

    It may raise `BeingRated`.
    """
    if not balances.has_usage():
        return []
    balances.catch_up_if_quick()
    largest = nlargest(ESTIMATED, _compared(quarter), key=lambda one: one.weight)
    if not largest:
        return []
    accounts = Account.objects.in_bulk({one.account_id for one in largest})
    stakes = _stakes(largest, accounts, quarter)
    shown = sorted(largest, key=lambda one: -stakes.get(one, 0))[:SHOWN]
    references = [one.entry.reference for one in shown]
    filings = Filing.objects.for_links().in_bulk(references, field_name="reference")
    own = [accounts[one.account_id] for one in shown]
    left = audit_quotas(((account.carrier_id, account.tariff) for account in own), Factor.PIU)
    return [
        PiuTarget(
            filings[one.entry.reference],
            one.minutes,
            one.gap,
            stakes.get(one),
            account.tariff,
            left.get((account.carrier_id, account.tariff)),
        )
        for one, account in zip(shown, own, strict=True)
    ]


def _compared(quarter: Quarter) -> Iterator[_ComparedPiu]:
    billed = Balance.objects.filter(account__in=Account.objects.not_ended(clock.today()))
    on_file = _newest_pius(billed, quarter)
    findings = Result.objects.not_void().filter(item__verification__factor=Factor.PIU)
    audited = set(findings.values_list("item__entry", flat=True))
    for account_id, rows in billed.order_by("account").values_list("account", "jurisdictions"):
        entries = on_file.get(account_id, ())
        divided: dict[CustomerEntry, Minutes] = defaultdict(Minutes)
        for direction, service, *counts in rows if entries else ():
            if entry := latest_for_service(entries, direction, service):
                divided[entry] = divided[entry].plus(counts)
        for entry, minutes in divided.items():
            is_filed = entry.source == Source.FILED and not entry.is_carried
            if not is_filed or entry.id in audited or not minutes.is_usable:
                continue
            share = minutes.interstate_percent
            gap = None if share is None else entry.percent - share
            if gap is None or abs(gap) > _ROUNDING:
                yield _ComparedPiu(account_id, entry, minutes, gap)


def _newest_pius(billed: QuerySet[Balance], quarter: Quarter) -> dict[int, list[CustomerEntry]]:
    """The PIUs that may be the newest up to the quarter, by account id.

    Only the last quarter of each direction and service can hold the newest.
    """
    pius = CustomerFactor.objects.not_void().filter(
        factor=Factor.PIU, quarter__lte=str(quarter), account__in=billed.values("account")
    )
    last = Window(Max("quarter"), partition_by=[F("account"), F("direction"), F("service")])
    found = defaultdict(list)
    for account_id, *values in pius.filter(quarter=last).values_list(
        "account", *CustomerEntry._fields
    ):
        found[account_id].append(CustomerEntry._make(values))
    # A service's PIU that came with a sale stands over the buyer's own for all services.
    for heir, ledger in ledgers_of(Account.objects.exclude(carries_from=None)).items():
        found[heir.pk] += [entry for entry in ledger[Factor.PIU] if entry.is_carried]
    return found


def _stakes(
    compared: list[_ComparedPiu], accounts: dict[int, Account], quarter: Quarter
) -> dict[_ComparedPiu, int]:
    histories = histories_of(accounts.values())
    measured = [one for one in compared if one.gap is not None]
    own = [accounts[one.account_id] for one in measured]
    cases = (
        _case(one, account, histories[account], quarter)
        for one, account in zip(measured, own, strict=True)
    )
    found = zip(measured, estimates.each_of(cases), strict=True)
    return {one: abs(estimate.a_month) for one, estimate in found if estimate}


def _case(
    compared: _ComparedPiu, account: Account, history: History, quarter: Quarter
) -> estimates.Case:
    """The account's history with the PIU as filed, and with it as measured, both from today.

    The account's other PIUs keep their traffic.
    """
    entry, today = compared.entry, account.tariff.today()

    def with_piu(percent: Decimal) -> History:
        rivals = [e for e in history.piu if e.id != entry.id and e.quarter <= str(quarter)]
        pius = [*rivals, entry._replace(percent=percent)]
        return replace(history, piu=[e._replace(effective_on=today) for e in pius])

    return account, with_piu(entry.percent), with_piu(entry.percent - (compared.gap or 0))
