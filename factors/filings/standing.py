"""Where accounts stand today: what is due, what is in force, and the latest letter."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from operator import itemgetter
from typing import Any, NamedTuple, TypeVar

from factors.filings.filed import COUNTED, filing_for
from factors.filings.models import Draft, Filing, Status
from factors.filings.occasion import slots_of
from factors.rules import calendar
from factors.rules.calendar import Quarter
from factors.rules.in_force import (
    CustomerEntry,
    History,
    InForce,
    in_force_each_way,
    latest_entry,
)
from factors.rules.piu import PiuLine, coming_piu, is_expected, other_lines, piu_lines, precedence
from factors.rules.revision import Rules, nearest_rules
from factors.rules.slots import Slot, factor_label
from factors.rules.succession import answers_for, first_bill_in_words, first_day_of, starting_day
from factors.rules.terms import CALL_DIRECTIONS, Direction, Factor, Source, overlap
from factors.tariffs.charts import StepChart, piu_chart, step_chart
from factors.tariffs.histories import histories_of
from factors.tariffs.models import Account
from portal import wording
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
    # Any account may file a PIU, but not all are asked for one.
    is_asked: bool = True
    # Of its profile. They decide when a window closes.
    revisions: Sequence[Rules] = ()

    @property
    def quarter(self) -> Quarter:
        return Quarter.reported_on(self.today)

    @property
    def due_on(self) -> date:
        return calendar.due_on(self.quarter, self.slot.rules, self.revisions)

    @property
    def next_quarter(self) -> Quarter:
        return self.quarter.plus(1)

    @property
    def next_due_on(self) -> date:
        return calendar.due_on(self.next_quarter, self.slot.rules, self.revisions)

    @property
    def has_next_window(self) -> bool:
        opens, ends_on = self.next_quarter.window_opens, self.account.tariff.ends_on
        return not self.account.has_ended(opens) and opens <= (ends_on or date.max)

    @property
    def is_open(self) -> bool:
        """Whether a filing today would be on time."""
        is_first = not self.has_accepted and not self.filed
        return not calendar.is_late(
            self.today, self.slot.rules, is_first=is_first, revisions=self.revisions
        )

    @property
    def carries_forward(self) -> bool:
        """Whether the last figure goes on, with nothing overdue, if none is filed."""
        return self.has_accepted and not self.slot.rules.updates_mandatory

    @cached_property
    def state(self) -> str:
        if self.filed:
            return "filed" if self.filed.status == Status.ACCEPTED else "pending"
        if self.today <= self.due_on:
            return "due"
        if not self.has_accepted:
            return "never"
        return "carried" if self.carries_forward else "overdue"


class Coming(NamedTuple):
    entry: CustomerEntry
    label: str
    outcomes: list[InForce]
    first_bill: str = ""

    @property
    def on(self) -> date:
        return self.outcomes[0].on

    @classmethod
    def of(cls, history: History, entry: CustomerEntry) -> "Coming":
        on = first_day_of(history, Factor.PVU, entry) or entry.effective_on
        label = nearest_rules(history.revisions, on).customer_label
        outcomes = answers_for(history, entry.direction, on)
        bill = first_bill_in_words(history, Factor.PVU, entry)
        return cls(entry, factor_label(label, entry.direction), outcomes, bill)

    def __str__(self) -> str:
        pvus = dict.fromkeys(wording.percent(outcome.usage_pvu) for outcome in self.outcomes)
        if len(pvus) > 1:
            pvus = dict.fromkeys(
                f"{wording.percent(o.usage_pvu)} {o.direction}" for o in self.outcomes
            )
        # An agreement or the LEC condition may leave the PVU where it is.
        link = "so" if all(outcome.customer_entry for outcome in self.outcomes) else "and"
        figure = wording.percent(self.entry.percent)
        change = f"{self.label} becomes {figure}, {link} the PVU is {wording.listed(pvus)}"
        return change + self.first_bill


@dataclass(frozen=True)
class Standing:
    account: Account
    history: History
    today: date
    duties: list[Duty]
    letter_id: int | None
    # The last letter of each record that bears on it now, by reference.
    letters: dict[str, int] = field(default_factory=dict)

    @property
    def pvu_duties(self) -> list[Duty]:
        return [duty for duty in self.duties if duty.slot.kind.is_pvu]

    @property
    def asked_duties(self) -> list[Duty]:
        return [duty for duty in self.duties if duty.is_asked]

    @property
    def to_do(self) -> list[Duty]:
        """What the carrier's first page asks it to file."""
        return [duty for duty in self.asked_duties if duty.state in ("due", "never", "overdue")]

    @property
    def has_ended(self) -> bool:
        return self.account.has_ended(self.today)

    @property
    def shown_on(self) -> date:
        """The day of service that is nearest to today."""
        return min(
            max(self.today, self.account.service_start), self.account.service_end or date.max
        )

    @property
    def when(self) -> str:
        """`shown_on` in words, to follow "PVU"."""
        if self.shown_on == self.today:
            return "in force"
        return "on its last day" if self.has_ended else "on its first day"

    @cached_property
    def pius(self) -> list[PiuLine]:
        return piu_lines(self.history, self.shown_on)

    @cached_property
    def other_factors(self) -> list[PiuLine]:
        return other_lines(self.history, self.shown_on)

    @property
    def coming_pius(self) -> list[tuple[date, str]]:
        """PIUs and other factors still to take effect: each one's first day, and what it does."""
        history = self.history
        return sorted(
            (on, coming_piu(history, entry, on, factor))
            for factor in history.plain_factors(self.today)
            for entry in history.entries(factor)
            if entry.effective_on > self.today and (on := starting_day(history, factor, entry))
        )

    @property
    def has_draft(self) -> bool:
        return any(duty.draft and duty.draft.holds_work() for duty in self.duties)

    @cached_property
    def in_force(self) -> list[InForce]:
        return in_force_each_way(self.history, self.shown_on)

    @property
    def upcoming(self) -> list[CustomerEntry]:
        """Accepted, and still to take effect. One that a newer figure stands over never will."""
        history = self.history
        # Only the last few can still be to come, unless service or the rules are yet to begin.
        begins = max(history.service_start, history.revisions[-1].starts_on)
        recent = (e for e in history.pvu if max(e.effective_on, begins) > self.today)
        days = ((starting_day(history, Factor.PVU, entry), entry) for entry in recent)
        coming = [(day, entry) for day, entry in days if day and day > self.today]
        return [entry for _, entry in sorted(coming, key=itemgetter(0))]

    @property
    def coming(self) -> list[Coming]:
        return [Coming.of(self.history, entry) for entry in self.upcoming]

    @property
    def letter_in_force_id(self) -> int | None:
        """Of the figure in force today, where that is not the latest letter."""
        found = (
            self.letters.get(a.customer_entry.reference) for a in self.in_force if a.customer_entry
        )
        return next((pk for pk in found if pk and pk != self.letter_id), None)

    @property
    def chart(self) -> StepChart:
        return step_chart(self.history, self.account.service_start, self.today)

    @property
    def piu_chart(self) -> StepChart | None:
        return piu_chart(self.history, self.account.service_start, self.today)


def standings_of(accounts: Iterable[Account], on: date | None = None) -> list[Standing]:
    """With `on`, the duties are those of that day, such as the one on which a letter came."""
    histories = histories_of(accounts)
    todays = {account: on or account.tariff.today() for account in histories}
    filings = _filed_this_quarter(todays)
    drafts = _by_account(Draft.objects.filter(account__in=histories), histories)
    subjects = {a: _current_subjects(h, todays[a], filings[a]) for a, h in histories.items()}
    letters = Letter.latest_by_subject(set().union(*subjects.values()))
    standings = []
    for account, history in histories.items():
        today = todays[account]
        duties = [
            _duty(account, history, slot, today, filings[account], drafts[account])
            for widest in slots_of(account, history, today)
            for slot in _narrowed(widest, history, filings[account], drafts[account])
        ]
        own = {subject: letters[subject] for subject in subjects[account] if subject in letters}
        latest = max(own.values(), default=None)
        standings.append(Standing(account, history, today, duties, latest, own))
    return standings


def _narrowed(
    widest: Slot, history: History, filings: list[Filing], drafts: list[Draft]
) -> Iterator[Slot]:
    """A slot for each service, and for each direction where the carrier last gave it so."""
    if not widest.kind.has_any_direction:
        yield widest
        return
    factor, services = widest.factor, history.services_of(widest.factor) or [""]
    begun = [draft for draft in drafts if draft.factor == factor]
    given: list[Any] = [f for f in filings if f.factor == factor and f.status in COUNTED]
    for service in dict.fromkeys([*services, *(d.service for d in begun)]):
        figures = [
            one for one in [*history.entries(factor), *given] if one.service in ("", service)
        ]
        ways = {d.direction for d in begun if d.service == service}
        for way in CALL_DIRECTIONS:
            covering = (one for one in figures if overlap(one.direction, way))
            ways.add(max(covering, key=precedence, default=widest).direction)
        if not ways.isdisjoint(CALL_DIRECTIONS):
            is_both_begun = any((d.service, d.direction) == (service, "both") for d in begun)
            ways = {*CALL_DIRECTIONS, *[Direction.BOTH] * is_both_begun}
        yield from (widest._replace(direction=d, service=service) for d in Direction if d in ways)


def _duty(
    account: Account,
    history: History,
    slot: Slot,
    today: date,
    filings: list[Filing],
    drafts: list[Draft],
) -> Duty:
    factor, direction, rules, service = slot
    entries = history.entries(factor)
    own = (e for e in entries if e.service in ("", service))
    accepted = (e for e in own if e.source == Source.FILED and not e.is_carried)
    begun = (
        d for d in drafts if (d.factor, d.direction, d.service) == (factor, direction, service)
    )
    facts = {"has_services": bool(history.services), "has_filed_one": bool(entries)}
    return Duty(
        account,
        slot,
        today,
        filed=filing_for(slot, Quarter.reported_on(today), filings, entries),
        has_accepted=any(overlap(entry.direction, direction) for entry in accepted),
        draft=next(begun, None),
        is_asked=is_expected(factor, rules, **facts),
        revisions=history.revisions,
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


def _current_subjects(history: History, today: date, filings: list[Filing]) -> set[str]:
    """The figures in force and to come, and this quarter's filings that are waiting or rejected."""
    last_day = history.service_end or date.max
    entries = (
        latest_entry(entries, direction, on, service)
        for factor, entries in history.ledger.items()
        for service in ("", *history.services_of(factor))
        for direction in CALL_DIRECTIONS
        for on in (min(today, last_day), last_day)
    )
    unaccepted = (f for f in filings if f.needs_decision and f.status != Status.ACCEPTED)
    return {record.reference for record in (*entries, *unaccepted) if record}
