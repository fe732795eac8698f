"""Where accounts stand today: what is due, what is in force, and the latest letter."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from operator import attrgetter
from typing import TypeVar

from factors.filings.filed import filing_for
from factors.filings.models import Draft, Filing, Status
from factors.filings.occasion import slots_of
from factors.rules import calendar
from factors.rules.calendar import Quarter
from factors.rules.in_force import CustomerEntry, History, InForce, in_force_each_way
from factors.rules.slots import Slot
from factors.rules.terms import Factor, Source, overlap
from factors.tariffs.charts import StepChart, step_chart
from factors.tariffs.histories import histories_of
from factors.tariffs.models import Account
from portal.records.models import Letter

OfAccount = TypeVar("OfAccount", Filing, Draft)


@dataclass(frozen=True)
class Duty:
    """One factor of one account, in the quarter now being reported."""

    account: Account
    slot: Slot
    today: date
    filed: Filing | None
    has_accepted: bool
    draft: Draft | None

    @property
    def quarter(self) -> Quarter:
        return Quarter.reported_on(self.today)

    @property
    def due_on(self) -> date:
        return calendar.due_on(self.quarter, self.slot.rules)

    @property
    def next_quarter(self) -> Quarter:
        return self.quarter.plus(1)

    @property
    def next_due_on(self) -> date:
        return calendar.due_on(self.next_quarter, self.slot.rules)

    @property
    def is_open(self) -> bool:
        """Whether a filing today would be on time."""
        is_first = not self.has_accepted and not self.filed
        return not calendar.is_late(self.today, self.slot.rules, is_first=is_first)

    @cached_property
    def state(self) -> str:
        if self.filed:
            return "filed" if self.filed.status == Status.ACCEPTED else "pending"
        if self.today <= self.due_on:
            return "due"
        if not self.has_accepted:
            return "never"
        return "overdue" if self.slot.rules.updates_mandatory else "carried"


@dataclass(frozen=True)
class Standing:
    account: Account
    history: History
    today: date
    duties: list[Duty]
    letter_id: int | None

    @property
    def pvu_duties(self) -> list[Duty]:
        return [duty for duty in self.duties if duty.slot.factor == Factor.PVU]

    @property
    def has_draft(self) -> bool:
        return any(duty.draft for duty in self.duties)

    @property
    def in_force(self) -> list[InForce]:
        return in_force_each_way(self.history, self.today)

    @property
    def upcoming(self) -> list[CustomerEntry]:
        """Accepted, but not yet in effect. Of those with one date, only the last will count."""
        coming = sorted(
            (entry for entry in self.history.pvu if entry.effective_on > self.today),
            key=lambda entry: (entry.effective_on, entry.received_at),
        )
        return list({(entry.effective_on, entry.direction): entry for entry in coming}.values())

    @property
    def chart(self) -> StepChart:
        return step_chart(self.history, self.account.service_start, self.today)


def standings_of(accounts: Iterable[Account]) -> list[Standing]:
    histories = histories_of(accounts)
    todays = {account: account.tariff.today() for account in histories}
    filings = _filed_this_quarter(todays)
    drafts = _by_account(Draft.objects.filter(account__in=histories), histories)
    letters = _latest_letters(histories, filings)
    standings = []
    for account, history in histories.items():
        today = todays[account]
        duties = [
            _duty(account, history, slot, today, filings[account], drafts[account])
            for slot in slots_of(account, history, today)
        ]
        standings.append(Standing(account, history, today, duties, letters.get(account)))
    return standings


def _duty(
    account: Account,
    history: History,
    slot: Slot,
    today: date,
    filings: list[Filing],
    drafts: list[Draft],
) -> Duty:
    factor, direction, _ = slot
    accepted = (e for e in history.entries(factor) if e.source == Source.FILED)
    return Duty(
        account,
        slot,
        today,
        filed=filing_for(slot, Quarter.reported_on(today), filings),
        has_accepted=any(overlap(entry.direction, direction) for entry in accepted),
        draft=next((d for d in drafts if (d.factor, d.direction) == (factor, direction)), None),
    )


def _by_account(
    records: Iterable[OfAccount], accounts: Iterable[Account]
) -> dict[Account, list[OfAccount]]:
    by_id, found = {account.pk: account for account in accounts}, defaultdict(list)
    for record in records:
        record.account = by_id[record.account_id]
        found[record.account].append(record)
    return found


def _filed_this_quarter(todays: dict[Account, date]) -> dict[Account, list[Filing]]:
    """Newest first. On a quarter's first night, two time zones report different quarters."""
    quarters = {account: str(Quarter.reported_on(today)) for account, today in todays.items()}
    filings = Filing.objects.filter(account__in=todays, quarter__in=set(quarters.values()))
    found = _by_account(filings.for_standing(), todays)
    return {a: [f for f in found[a] if f.quarter == quarter] for a, quarter in quarters.items()}


def _latest_letters(
    histories: dict[Account, History], filings: dict[Account, list[Filing]]
) -> dict[Account, int]:
    """By id: the last letter on a filing of this quarter, or on the last accepted one."""
    owners = {filing.reference: account for account, own in filings.items() for filing in own}
    for account, history in histories.items():
        accepted = (e for e in (*history.pvu, *history.piu) if e.source == Source.FILED)
        if last := max(accepted, key=attrgetter("received_at"), default=None):
            owners[last.reference] = account
    letters = Letter.objects.filter(subject__in=owners).values_list("subject", "pk")
    return {owners[subject]: pk for subject, pk in letters}
