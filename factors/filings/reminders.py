"""Which accounts have an open filing window with nothing filed in it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from typing import NamedTuple

from factors.filings.filed import filing_for, unfiled_pius
from factors.filings.models import Filing
from factors.rules import calendar
from factors.rules.calendar import Quarter
from factors.rules.kinds import kind_of
from factors.rules.piu import is_expected
from factors.rules.slots import Slot, open_slots
from factors.rules.terms import Factor
from factors.tariffs.models import Account, CustomerFactor, Tariff


class Unfiled(NamedTuple):
    account: Account
    slot: Slot
    quarter: Quarter
    due_on: date


def unfiled(
    today: date,
    factor: str = Factor.PVU,
    *,
    even_if_late: bool = False,
    tariffs: Iterable[Tariff] | None = None,
) -> Iterator[Unfiled]:
    quarter, kind = Quarter.reported_on(today), kind_of(factor)
    for tariff in Tariff.objects.prefetch_related("revisions") if tariffs is None else tariffs:
        revisions = tariff.all_rules()
        last_useful_day = date.min if even_if_late else max(today, tariff.today())
        if all(calendar.due_on(quarter, rules) < last_useful_day for rules in revisions):
            continue
        if not (kind.is_pvu or any(factor in rules.plain_factors for rules in revisions)):
            continue
        filed = defaultdict(list)
        filings = Filing.objects.filter(account__tariff=tariff, quarter=quarter, factor=factor)
        for filing in filings.for_standing():
            filed[filing.account_id].append(filing)
        services, on_file = [], defaultdict(list)
        if kind.has_services:
            services = [service.name for service in tariff.services.not_void()]
            pius = CustomerFactor.objects.not_void().filter(account__tariff=tariff, factor=factor)
            for piu in pius.values_list("account", "service", "direction", "quarter", named=True):
                on_file[piu.account].append(piu)

        for account in tariff.accounts.in_service(today).select_related("carrier"):
            next_bill, own = calendar.next_bill_date(today, account.bill_day), filed[account.pk]
            for filing in own:
                filing.account = account  # Ranking asks for its time zone.
            for slot in open_slots(revisions, tariff.ends_on, today, next_bill):
                due_on = calendar.due_on(quarter, slot.rules, revisions)
                if slot.factor != factor or due_on < last_useful_day:
                    continue
                if not kind.has_any_direction:
                    left = [] if filing_for(slot, quarter, own) else [slot]
                else:
                    given = on_file[account.pk]
                    facts = {"has_services": bool(services), "has_filed_one": bool(given)}
                    is_asked = is_expected(factor, slot.rules, **facts)
                    left = [*unfiled_pius(slot, services, quarter, own, given)] if is_asked else []
                yield from (Unfiled(account, one, quarter, due_on) for one in left)
