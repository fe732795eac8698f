"""The circumstances of a filing: its rules, its deadline, and what it would change."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time
from decimal import Decimal
from functools import cached_property

from django.core.exceptions import ValidationError

from factors.evidence import findings
from factors.evidence.findings import Finding
from factors.evidence.models import Evidence
from factors.evidence.shares import Scope
from factors.filings.models import Filing
from factors.rules import calendar, warnings
from factors.rules.arithmetic import ZERO, half_up
from factors.rules.calendar import Quarter
from factors.rules.holding import FactorHold, hold_on
from factors.rules.in_force import CustomerEntry, History, InForce, latest_for_service, newness
from factors.rules.kinds import kind_of
from factors.rules.revision import Rules
from factors.rules.slots import Slot, open_slots
from factors.rules.succession import (
    NOT_YET_RECORDED,
    FirstBill,
    answers_for,
    first_bill,
    first_day_of,
)
from factors.rules.terms import Coverage, Direction, Source, overlap
from factors.tariffs import services
from factors.tariffs.histories import history_of
from factors.tariffs.models import Account, Tariff
from portal import clock, wording
from portal.additions import released
from portal.errors import Refusal

ONLY_A_PIU = "Only a PIU is filed for a service."
_RANKED_BY = (
    *("account", "factor", "direction", "service", "quarter", "received_at", "recorded_at"),
    *("reference", "is_late", "amends", "entry"),
)


def slots_of(account: Account, history: History, day: date) -> list[Slot]:
    """What an account can file on a day. It may file before its service begins, but not after."""
    if account.has_ended(day):
        return []
    next_bill = calendar.next_bill_date(day, account.bill_day)
    return open_slots(history.revisions, history.ends_on, day, next_bill)


def moment_received(day: date, tariff: Tariff) -> datetime:
    """The time to record for a filing of which only the day is known: noon, or now if today."""
    if day > tariff.today():
        raise ValidationError({"received_on": f"{wording.day(day)} is in the future."})
    return clock.now() if day == tariff.today() else datetime.combine(day, time(12), tariff.zone)


def one_way(direction: str) -> str:
    return Direction.TERMINATING if direction == Direction.BOTH else direction


def _follows_a_filing(outcome: CustomerEntry, entries: Iterable[CustomerEntry]) -> bool:
    """Whether the account had a filing of its own for that traffic when the outcome came."""
    return any(
        entry.source == Source.FILED
        and not entry.is_carried
        and entry.service == outcome.service
        and overlap(entry.direction, outcome.direction)
        and newness(entry) < newness(outcome)
        for entry in entries
    )


class Lookups:
    """What the occasions of one page or one batch share. Each thing is read once, if needed."""

    def __init__(self, accounts: Iterable[Account]) -> None:
        self._accounts = {account.pk: account for account in accounts}
        self._findings: dict[tuple[object, ...], Finding | Refusal] = {}

    @cached_property
    def filings(self) -> dict[int, list[Filing]]:
        """The accounts' filings that are not void, by account id."""
        found = defaultdict(list)
        for filing in (
            Filing.objects.not_void().filter(account__in=self._accounts).only(*_RANKED_BY)
        ):
            filing.account = self._accounts[filing.account_id]
            found[filing.account_id].append(filing)
        return found

    def examine(self, evidence: Sequence[Evidence], scope: Scope, rules: Rules) -> Finding:
        key = (scope, rules, *evidence)
        if key not in self._findings:
            try:
                self._findings[key] = findings.examine(evidence, scope, rules)
            except Refusal as refusal:
                self._findings[key] = refusal
        if isinstance(found := self._findings[key], Refusal):
            raise found.with_traceback(None)
        return found


@dataclass(frozen=True)
class Occasion:
    account: Account
    history: History
    slot: Slot
    received_at: datetime
    lookups: Lookups | None = field(default=None, compare=False, repr=False)

    @classmethod
    def of(
        cls,
        account: Account,
        factor: str,
        direction: str,
        received_at: datetime | None = None,
        history: History | None = None,
        service: str = "",
        lookups: Lookups | None = None,
    ) -> "Occasion":
        history = history or history_of(account)
        received_at = received_at or clock.now()
        day = received_at.astimezone(account.tariff.zone).date()
        every_slot, kind = slots_of(account, history, day), kind_of(factor)
        slots = [slot for slot in every_slot if slot.kind == kind]
        if every_slot and not slots and not kind.is_pvu:
            raise Refusal(f"The tariff of account {account} asks for no {kind.label}.")
        if every_slot and not slots and not every_slot[0].rules.takes_filings:
            raise Refusal(every_slot[0].rules.why_no_filings)
        if not slots:
            raise Refusal(
                f"Account {account} takes no filings on {wording.day(day)}: "
                "its service has ended, or its tariff is not in force."
            )
        if service and not kind.has_services:
            raise ValidationError({"service": ONLY_A_PIU})
        if kind.has_any_direction and direction in list(Direction):
            service = services.spelling_among(history.services, service)
            narrowed = slots[0]._replace(direction=Direction(direction), service=service)
            return cls(account, history, narrowed, received_at, lookups)
        for slot in slots:
            if slot.direction == direction:
                return cls(account, history, slot, received_at, lookups)
        allowed = wording.listed((slot.direction for slot in slots), "or")
        raise ValidationError({"direction": f"For this factor the direction must be {allowed}."})

    @property
    def rules(self) -> Rules:
        return self.slot.rules

    @property
    def is_pvu(self) -> bool:
        return self.slot.kind.is_pvu

    @property
    def needs_evidence(self) -> bool:
        return self.rules.needs_evidence(self.slot.factor)

    @property
    def services(self) -> Sequence[str]:
        """The services for which this factor may be filed."""
        return self.history.services_of(self.slot.factor)

    @property
    def day(self) -> date:
        return self.received_at.astimezone(self.account.tariff.zone).date()

    @property
    def quarter(self) -> Quarter:
        return Quarter.reported_on(self.day)

    @property
    def next_window_opens(self) -> date:
        return self.quarter.plus(1).window_opens

    @property
    def due_on(self) -> date:
        return calendar.due_on(self.quarter, self.rules, self.history.revisions)

    @cached_property
    def _filings(self) -> list[Filing]:
        return (self.lookups or Lookups([self.account])).filings[self.account.pk]

    @cached_property
    def _earlier_filings(self) -> list[Filing]:
        """The earlier filings for any of the same traffic, oldest first."""
        slot = self.slot
        same = (
            f for f in self._filings if f.covers_any_of(slot.factor, slot.direction, slot.service)
        )
        return sorted((filing for filing in same if filing.received_on <= self.day), key=newness)

    @property
    def earlier(self) -> Filing | None:
        """The last filing of this factor that was received before this one."""
        return self._earlier_filings[-1] if self._earlier_filings else None

    @property
    def _is_second_for_the_quarter(self) -> bool:
        return bool(self.earlier and self.earlier.quarter == str(self.quarter))

    @cached_property
    def amends(self) -> Filing | None:
        own = (one for one in self._earlier_filings[::-1] if one.service == self.slot.service)
        last = next(own, None)
        if last is None or last.quarter != str(self.quarter):
            return None
        is_amended = last.pk and any(other.amends_id == last.pk for other in self._filings)
        return None if is_amended else last

    @cached_property
    def is_late(self) -> bool:
        revisions, is_first = self.history.revisions, self.earlier is None
        if not calendar.is_late(self.day, self.rules, is_first=is_first, revisions=revisions):
            return False
        first = self._earlier_filings[0] if self._is_second_for_the_quarter else None
        if first is None or first.is_late or first.entry is None:
            return True
        days = (self.day, first.received_on, first.entry.effective_on)
        return not calendar.amends_first_on_time(*days, self.rules, revisions)

    @property
    def verification(self) -> str:
        """The reference of any verification that changed the factor that this would amend."""
        entries = self.history.entries(self.slot.factor)
        for outcome in (entry for entry in entries if entry.source == Source.ADJUSTED):
            decided_on = outcome.received_on or self.day
            # Earlier releases gave no quarter to an outcome that found nothing on file.
            quarter = outcome.quarter or str(Quarter.reported_on(decided_on))
            fits = decided_on <= self.day and quarter == str(self.quarter)
            fits = fits and overlap(outcome.direction, self.slot.direction)
            fits = fits and outcome.service in ("", self.slot.service)
            # One that was put ahead has this quarter only by its rank. A first filing is free.
            if fits and (
                self._is_second_for_the_quarter or not _follows_a_filing(outcome, entries)
            ):
                return outcome.reference
        return ""

    @cached_property
    def hold(self) -> FactorHold | None:
        return hold_on(self.history, self.slot, self.day, self.account.tariff.zone)

    @property
    def needs_decision(self) -> bool:
        is_refusable = self.is_late and self.rules.late_needs_decision
        return is_refusable or bool(self.verification or self.hold)

    @cached_property
    def effective_on(self) -> date:
        """When the filing takes effect, if it is accepted on the day that it is received."""
        is_first = self.is_pvu and self.earlier is None
        if is_first and self.rules.retroactive_to and self.rules.coverage != Coverage.SEPARATE:
            is_first = not self._earlier_entries
        reach = calendar.reaches_back_to(self.day, self.rules, is_first_pvu=is_first)
        return reach or self._next_bill_date()

    @property
    def applies_from(self) -> date | None:
        """Its first day on a bill, as its letter will say. None if the account ends first."""
        if self.first_bill:
            return self.effective_on
        return first_day_of(self.history, self.slot.factor, self._entry(ZERO, self.effective_on))

    @cached_property
    def first_bill(self) -> FirstBill | None:
        return first_bill(self.history, self.slot.factor, self._entry(ZERO, self.effective_on))

    def _next_bill_date(self) -> date:
        """The first bill date after the day received.

        A mailed filing that is recorded again mends the first, whatever the bill day is now.
        """
        first_dates = [
            entry.effective_on
            for entry in self._earlier_entries
            if entry.source == Source.FILED
            and entry.service == self.slot.service
            and overlap(entry.direction, self.slot.direction)
            and entry.received_on == self.day < min(entry.effective_on, self.account.tariff.today())
        ]
        return min([calendar.next_bill_date(self.day, self.account.bill_day), *first_dates])

    def _entry(self, percent: Decimal, effective_on: date) -> CustomerEntry:
        """What this filing would put in the ledger."""
        return CustomerEntry(
            self.slot.direction,
            percent,
            effective_on,
            self.received_at,
            quarter=str(self.quarter),
            received_on=self.day,
            first_recorded_at=NOT_YET_RECORDED,
            service=self.slot.service,
        )

    @property
    def _earlier_entries(self) -> list[CustomerEntry]:
        rank = newness(self._entry(ZERO, self.day))
        return [e for e in self.history.entries(self.slot.factor) if newness(e) < rank]

    @property
    def previous_percent(self) -> Decimal | None:
        """The figure before this one.

        A service with no PIU of its own yet has that of all services.
        """
        entries, way = self._earlier_entries, one_way(self.slot.direction)
        entry = latest_for_service(entries, way, self.slot.service)
        return entry.percent if entry else None

    @property
    def scope(self) -> Scope:
        tariff = self.account.tariff
        traffic = (self.quarter, self.rules.basis, self.slot.direction, self.slot.factor)
        return Scope(tariff.state, tariff.time_zone, *traffic, tariff.company_key)

    def examine(self, evidence: Sequence[Evidence]) -> Finding:
        if not evidence and not self.needs_evidence:
            return findings.ON_REQUEST
        examine = self.lookups.examine if self.lookups else findings.examine
        return examine(evidence, self.scope, self.rules)

    def suggestion(self, finding: Finding) -> Decimal | None:
        if finding.share is None:
            return None
        return half_up(finding.share.exact_percent, self.rules.decimal_places(self.slot.factor))

    def warnings_for(self, percent: Decimal, finding: Finding) -> list[str]:
        # Programs file a PIU on documents, and were never asked to explain one.
        if not self.is_pvu and not finding.share:
            return []
        shown = finding.share.exact_percent if finding.share else None
        found = [
            warnings.far_from_evidence(percent, shown, self.rules, self.slot.factor),
            warnings.far_from_previous(
                percent, self.previous_percent, self.rules, self.slot.factor
            ),
            finding.stale_warning,
            *(finding.share.warnings if finding.share else []),
        ]
        return [warning for warning in found if warning]

    def outcomes(self, percent: Decimal) -> list[InForce]:
        if not self.is_pvu:
            return []
        entry = self._entry(percent, self.effective_on)
        history = self.history.plus(self.slot.factor, entry)
        if bill := self.first_bill:
            return answers_for(history.as_billed(), self.slot.direction, bill.usage_from)
        on = first_day_of(history, self.slot.factor, entry) or self.effective_on
        return answers_for(history, self.slot.direction, on)


__getattr__ = released.names_of(__name__)
