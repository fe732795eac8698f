"""Which accounts have an open filing window with nothing filed in it."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from factors.filings.filed import filing_for
from factors.filings.models import Filing
from factors.rules import calendar
from factors.rules.calendar import Quarter
from factors.rules.slots import Slot, open_slots
from factors.rules.terms import Factor
from factors.tariffs.models import Account, Tariff


class Unfiled(NamedTuple):
    account: Account
    slot: Slot
    quarter: Quarter
    due_on: date


def unfiled(today: date) -> Iterator[Unfiled]:
    quarter = Quarter.reported_on(today)
    for tariff in Tariff.objects.prefetch_related("revisions"):
        revisions = tariff.all_rules()
        last_useful_day = max(today, tariff.today())
        if all(calendar.due_on(quarter, rules) < last_useful_day for rules in revisions):
            continue
        filed = defaultdict(list)
        filings = Filing.objects.filter(account__tariff=tariff, quarter=quarter, factor=Factor.PVU)
        for filing in filings.for_standing():
            filed[filing.account_id].append(filing)

        for account in tariff.accounts.in_service(today).select_related("carrier"):
            next_bill = calendar.next_bill_date(today, account.bill_day)
            for slot in open_slots(revisions, tariff.ends_on, today, next_bill):
                due_on = calendar.due_on(quarter, slot.rules)
                is_filed = filing_for(slot, quarter, filed[account.pk])
                if slot.factor == Factor.PVU and not is_filed and last_useful_day <= due_on:
                    yield Unfiled(account, slot, quarter, due_on)
