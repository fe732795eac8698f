"""Where accounts stand today: what is due, what is in force, and the latest letter."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from django.db.models import F, Window
from django.db.models.functions import RowNumber

from factors.filings.models import Draft, Filing, Status
from factors.filings.occasion import slots_of
from factors.rules import calendar
from factors.rules.calendar import Quarter
from factors.rules.in_force import CustomerEntry, History, InForce, in_force_each_way
from factors.rules.slots import Slot
from factors.rules.terms import Factor, overlap
from factors.tariffs.charts import StepChart, step_chart
from factors.tariffs.histories import histories_of
from factors.tariffs.models import Account
from portal.records.models import Letter


@dataclass(frozen=True)
class Duty:
    """One factor of one account, in the quarter now being reported."""

    account: Account
    slot: Slot
    today: date
    latest: Filing | None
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
    def filed(self) -> Filing | None:
        return self.latest if self.latest and self.latest.quarter == str(self.quarter) else None

    @property
    def is_open(self) -> bool:
        """Whether a filing today would be on time."""
        return not calendar.is_late(self.today, self.slot.rules, is_first=self.latest is None)

    @property
    def state(self) -> str:
        if self.filed:
            return "filed" if self.filed.status == Status.ACCEPTED else "pending"
        if self.today <= self.due_on:
            return "due"
        if self.latest is None:
            return "never"
        return "overdue" if self.slot.rules.updates_mandatory else "carried"


@dataclass(frozen=True)
class Standing:
    account: Account
    history: History
    today: date
    duties: list[Duty]
    letter: Letter | None

    @property
    def pvu_duties(self) -> list[Duty]:
        return [duty for duty in self.duties if duty.slot.factor == Factor.PVU]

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
    filings = _latest_filings(list(histories))
    drafts = {
        (draft.account_id, draft.factor, draft.direction): draft
        for draft in Draft.objects.filter(account__in=histories)
    }
    references = [filing.reference for found in filings.values() for filing in found]
    letters = {
        letter.subject: letter
        for letter in Letter.objects.filter(subject__in=references).defer("content")
    }

    standings = []
    for account, history in histories.items():
        today = account.tariff.today()
        own = filings[account.pk]
        duties = [
            _duty(account, history, slot, today, own, drafts)
            for slot in slots_of(account, history, today)
        ]
        own_letters = [letters[f.reference] for f in own if f.reference in letters]
        letter = max(own_letters, key=lambda letter: letter.pk, default=None)
        if letter:
            letter.carrier = account.carrier
        standings.append(Standing(account, history, today, duties, letter))
    return standings


def _duty(
    account: Account,
    history: History,
    slot: Slot,
    today: date,
    filings: list[Filing],
    drafts: dict[tuple[int, str, str], Draft],
) -> Duty:
    same = (f for f in filings if f.factor == slot.factor and overlap(f.direction, slot.direction))
    latest = next((filing for filing in same if filing.status != Status.REJECTED), None)
    draft = drafts.get((account.pk, slot.factor, slot.direction))
    for record in (latest, draft):
        if record:
            record.account = account
    entries = history.pvu if slot.factor == Factor.PVU else history.piu
    has_accepted = any(overlap(entry.direction, slot.direction) for entry in entries)
    return Duty(account, slot, today, latest, has_accepted and latest is not None, draft)


def _latest_filings(accounts: list[Account]) -> dict[int, list[Filing]]:
    """Each account's last filings of each factor and direction, newest first."""
    kind = [F(name) for name in ("account", "factor", "direction", "decision__accepted")]
    place = Window(RowNumber(), partition_by=kind, order_by=["-received_at", "-id"])
    firsts = Filing.objects.filter(account__in=accounts).annotate(place=place).filter(place=1)
    latest = Filing.objects.filter(pk__in=firsts.order_by().values("pk"))
    found = defaultdict(list)
    for filing in latest.select_related("decision").defer("snapshot"):
        found[filing.account_id].append(filing)
    return found
