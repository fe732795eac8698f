"""The factor in force on a date, and why. Every page, letter and export asks here."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

from factors.rules.arithmetic import ZERO, Step, combine, shown_work
from factors.rules.calendar import ONE_DAY, last_bill_date, next_bill_date
from factors.rules.kinds import kind_of
from factors.rules.revision import Rules, nearest_rules, rules_on
from factors.rules.services import PlacementEntry
from factors.rules.terms import CALL_DIRECTIONS, Direction, Factor, PiuSource, Source
from portal import wording

# Begins the reference of a figure that came with an account when it was moved.
CARRIED = "MOV-"


class CustomerEntry(NamedTuple):
    """An accepted filing, or a verification outcome."""

    direction: str
    percent: Decimal
    effective_on: date
    received_at: datetime
    source: str = Source.FILED
    reference: str = ""
    id: int = 0
    # These three rank it. See `newness`.
    quarter: str = ""
    received_on: date | None = None
    first_recorded_at: datetime | None = None
    # Of a PIU. Empty means all services.
    service: str = ""

    @property
    def is_carried(self) -> bool:
        return isinstance(self, _CarriedEntry)

    def carried_to(self, account_id: int, first_day: date) -> "CustomerEntry":
        """This entry as an account that took it over sees it.

        It ranks below all of that account's own entries, and does not show its reference.
        """
        reference, quarter = f"{CARRIED}{account_id}", f"0{self.quarter}"
        carried = _CarriedEntry._make(self)
        return carried._replace(reference=reference, quarter=quarter, effective_on=first_day)


class _CarriedEntry(CustomerEntry):
    __slots__ = ()


class CompanyEntry(NamedTuple):
    direction: str
    percent: Decimal
    effective_on: date
    for_account: bool = False
    id: int = 0
    # It ends the account's own factor, and has no figure itself.
    returns_to_profile: bool = False


class AgreementEntry(NamedTuple):
    direction: str
    # It fixes the PVU, the PIU or both.
    percent: Decimal | None
    starts_on: date
    ends_on: date | None = None
    reference: str = ""
    id: int = 0
    piu: Decimal | None = None


@dataclass(frozen=True)
class History:
    """All that bears on one account's factors."""

    revisions: Sequence[Rules]
    ends_on: date | None = None
    pvu: Sequence[CustomerEntry] = ()
    piu: Sequence[CustomerEntry] = ()
    company: Sequence[CompanyEntry] = ()
    agreements: Sequence[AgreementEntry] = ()
    starting_piu: Decimal | None = None
    is_lec: bool = False
    reciprocal_from: date | None = None
    service_start: date = date.min
    service_end: date | None = None
    reciprocal_until: date | None = None
    services: Sequence[str] = ()
    placements: Sequence[PlacementEntry] = ()
    bill_day: int = 1
    # Set by `as_billed`.
    is_of_lines: bool = False
    # The figures of other factors, such as a PLU, by name. One that has none is left out.
    others: Mapping[str, Sequence[CustomerEntry]] = field(default_factory=dict)

    @property
    def ever_goes_by_bill_date(self) -> bool:
        return any(rules.goes_by_bill_date for rules in self.revisions)

    def as_billed(self) -> "History":
        """The same facts, but a day that is asked of them is the date of a bill line."""
        return replace(self, is_of_lines=True) if self.ever_goes_by_bill_date else self

    def figures_day(self, on: date) -> date:
        """The day by which a carrier's figure must have taken effect, to count on that one."""
        if self.is_of_lines and nearest_rules(self.revisions, on).goes_by_bill_date:
            return next_bill_date(on, self.bill_day)
        return on

    def first_line_date(self, effective_on: date) -> date:
        """No earlier bill line can get a carrier's figure that takes effect on that day."""
        if self.ever_goes_by_bill_date:
            return last_bill_date(effective_on, self.bill_day)
        return effective_on

    @property
    def ledger(self) -> dict[str, Sequence[CustomerEntry]]:
        """All of the carrier's figures, by factor."""
        return {Factor.PVU: self.pvu, Factor.PIU: self.piu, **self.others}

    def with_ledger(self, ledger: Mapping[str, Sequence[CustomerEntry]]) -> "History":
        return replace(self, **ledger_fields(ledger))

    def entries(self, factor: str) -> Sequence[CustomerEntry]:
        return self.ledger.get(factor, ())

    def services_of(self, factor: str) -> Sequence[str]:
        return self.services if kind_of(factor).has_services else ()

    def plain_factors(self, on: date) -> list[str]:
        """The PIU, and each other factor that is asked for on that day or is on file."""
        asked = nearest_rules(self.revisions, on).plain_factors
        return list(dict.fromkeys([*asked, *sorted(self.others)]))

    def serves(self, on: date) -> bool:
        return self.service_start <= on <= (self.service_end or date.max)

    def plus(self, factor: str, entry: CustomerEntry) -> "History":
        return self.with_ledger(self.ledger | {factor: [*self.entries(factor), entry]})

    @property
    def is_same_each_way(self) -> bool:
        """Whether nothing in the history names one direction."""
        named = {rules.coverage for rules in self.revisions}
        for entries in (self.pvu, self.company, self.agreements):
            named |= {entry.direction for entry in entries}
        return named == {Direction.BOTH}


def ledger_fields(ledger: Mapping[str, Sequence[CustomerEntry]]) -> dict[str, Any]:
    """A `History`'s fields for these figures, which are by factor."""
    others = dict(ledger)
    own = {factor.value: others.pop(factor, []) for factor in Factor}
    return own | {"others": {name: entries for name, entries in others.items() if entries}}


class Piu(NamedTuple):
    """The PIU that applies, or an other factor, and why."""

    percent: Decimal | None
    source: PiuSource
    entry: CustomerEntry | None = None
    agreement: AgreementEntry | None = None

    @property
    def reference(self) -> str:
        record = self.agreement or self.entry
        return record.reference if record else ""


class InForce(NamedTuple):
    on: date
    direction: str
    source: Source
    rules: Rules | None
    piu: Decimal | None
    piu_entry: CustomerEntry | None
    usage_pvu: Decimal = ZERO
    facility_pvu: Decimal = ZERO
    customer: Decimal | None = None
    company: Decimal | None = None
    customer_entry: CustomerEntry | None = None
    company_entry: CompanyEntry | None = None
    agreement: AgreementEntry | None = None
    obstacle: str = ""
    piu_source: PiuSource = PiuSource.NONE

    @property
    def effective_on(self) -> date | None:
        if self.agreement:
            return self.agreement.starts_on
        return self.customer_entry.effective_on if self.customer_entry else None

    @property
    def reference(self) -> str:
        entry = self.agreement or self.customer_entry
        return entry.reference if entry else ""

    @property
    def lacks_company_factor(self) -> bool:
        return self.company is not None and self.company_entry is None

    @property
    def work(self) -> list[Step]:
        if self.rules is None or self.customer is None or self.company is None:
            return []
        return shown_work(self.customer, self.company, self.rules)

    @property
    def reason(self) -> str:
        if self.agreement:
            return f"A negotiated agreement fixes it from {wording.day(self.agreement.starts_on)}."
        if self.rules is None or self.obstacle:
            return self.obstacle
        label = self.rules.customer_label
        if self.customer_entry is None:
            why = f"No {label} has taken effect"
            if not self.rules.takes_filings:
                why = f"The tariff takes no {label} filings"
            return (
                f"{why}, so the default of {wording.percent(self.rules.default_percent)} is used."
            )
        how = "filed" if self.source == Source.FILED else "set by a verification"
        how = "carried over when the account was moved" if self.customer_entry.is_carried else how
        return (
            f"The {label} of {wording.percent(self.customer_entry.percent)} was {how}, "
            f"with effect from {wording.day(self.customer_entry.effective_on)}."
        )


def factor_in_force(history: History, direction: str, on: date, service: str = "") -> InForce:
    """The PVU and the PIU that apply on a day, and why.

    The first that matches decides: agreement, not applicable, filed or adjusted, default.
    """
    rules = rules_on(history.revisions, on, history.ends_on)
    piu = piu_in_force(history, direction, on, service)
    answer = partial(
        InForce,
        on,
        direction,
        rules=rules,
        piu=piu.percent,
        piu_entry=piu.entry,
        piu_source=piu.source,
    )

    for agreement in _agreements_on(history, direction, on):
        if (fixed := agreement.percent) is not None:
            facility = fixed if nearest_rules(history.revisions, on).facility_pvu else ZERO
            return answer(
                Source.AGREEMENT, usage_pvu=fixed, facility_pvu=facility, agreement=agreement
            )

    obstacle = _obstacle(history, rules, direction, on)
    if rules is None or obstacle:
        return answer(Source.NOT_APPLICABLE, obstacle=obstacle)

    customer_entry = None
    if rules.takes_filings:
        customer_entry = latest_entry(history.pvu, direction, history.figures_day(on))
    company_entry = company_entry_on(history.company, direction, on)
    customer = customer_entry.percent if customer_entry else rules.default_percent
    company = company_entry.percent if company_entry else ZERO
    pvu = combine(customer, company, rules)
    return answer(
        Source(customer_entry.source) if customer_entry else Source.DEFAULT,
        usage_pvu=pvu.usage,
        facility_pvu=pvu.facility,
        customer=customer,
        company=company,
        customer_entry=customer_entry,
        company_entry=company_entry,
    )


def factor_of_line(history: History, direction: str, day: date, service: str = "") -> InForce:
    """What prices a bill line of that date.

    Where bills go by their own date, the carrier's figures are those in effect by the account's
    next bill date. All else is always of the line's date.
    """
    return factor_in_force(history.as_billed(), direction, day, service)


def piu_in_force(history: History, direction: str, on: date, service: str = "") -> Piu:
    """The PIU that applies on a day: the first that exists, in the order of `PiuSource`."""
    for agreement in _agreements_on(history, direction, on):
        if agreement.piu is not None:
            return Piu(agreement.piu, PiuSource.AGREEMENT, agreement=agreement)
    figures_day = history.figures_day(on)
    if service and (entry := latest_entry(history.piu, direction, figures_day, service)):
        return Piu(entry.percent, PiuSource.SERVICE, entry)
    if entry := latest_entry(history.piu, direction, figures_day):
        return Piu(entry.percent, PiuSource.ALL_SERVICES, entry)
    if history.starting_piu is not None:
        return Piu(history.starting_piu, PiuSource.STARTING)
    rules = rules_on(history.revisions, on, history.ends_on)
    if rules and rules.default_piu is not None:
        return Piu(Decimal(rules.default_piu), PiuSource.DEFAULT)
    return Piu(None, PiuSource.NONE)


def plain_in_force(
    history: History, factor: str, direction: str, on: date, service: str = ""
) -> Piu:
    """The PIU or an other factor that applies. An other factor has only filings and audits."""
    if kind_of(factor).has_default:
        return piu_in_force(history, direction, on, service)
    if entry := latest_entry(history.entries(factor), direction, history.figures_day(on)):
        return Piu(entry.percent, PiuSource.ALL_SERVICES, entry)
    return Piu(None, PiuSource.NONE)


def in_force_each_way(history: History, on: date) -> list[InForce]:
    """One answer for each direction, or one for both where they agree."""
    first, second = (factor_in_force(history, direction, on) for direction in CALL_DIRECTIONS)
    if first._replace(direction=second.direction) == second:
        return [first._replace(direction=Direction.BOTH)]
    return [first, second]


def newness(figure: Any) -> tuple[str, date, datetime, int]:
    """The one rule for which of a carrier's figures is newer, be it an entry or a filing.

    The latest quarter reported; within it, the latest day received; on one day, the last recorded.
    """
    return (
        figure.quarter,
        figure.received_on or figure.received_at.date(),
        figure.first_recorded_at or figure.received_at,
        figure.id or 0,
    )


def latest_entry(
    entries: Iterable[CustomerEntry], direction: str, on: date = date.max, service: str = ""
) -> CustomerEntry | None:
    """The newest entry for that direction and service that has taken effect."""
    ways = (direction, "both")
    started = [
        e for e in entries if e.effective_on <= on and e.service == service and e.direction in ways
    ]
    return max(started, key=newness) if started else None


def latest_for_service(
    entries: Sequence[CustomerEntry], direction: str, service: str
) -> CustomerEntry | None:
    """A service's newest figure on file or, if it has none, the newest for all services."""
    return latest_entry(entries, direction, service=service) or latest_entry(entries, direction)


def company_entry_on(
    entries: Iterable[CompanyEntry], direction: str, on: date
) -> CompanyEntry | None:
    """The company factor that applies on a day.

    The account's own beats the profile's. On one date, a correction beats what it corrects.
    """
    started = [e for e in entries if e.effective_on <= on and e.direction in (direction, "both")]
    latest = max(started, key=lambda e: (e.for_account, e.effective_on, e.id), default=None)
    if latest and latest.returns_to_profile:
        return company_entry_on((e for e in started if not e.for_account), direction, on)
    return latest


def change_dates(history: History) -> list[date]:
    """Every day on which the PVU can differ from the day before."""
    starts = {rules.starts_on for rules in history.revisions}
    starts |= {entry.effective_on for entry in history.pvu}
    starts |= {entry.effective_on for entry in history.company}
    starts |= {agreement.starts_on for agreement in history.agreements}
    last_days = [history.ends_on, history.reciprocal_until]
    last_days += [agreement.ends_on for agreement in history.agreements]
    starts |= {day + ONE_DAY for day in last_days if day and day < date.max}
    return sorted(starts | ({history.reciprocal_from} if history.reciprocal_from else set()))


def _agreements_on(history: History, direction: str, on: date) -> list[AgreementEntry]:
    return [
        agreement
        for agreement in history.agreements
        if agreement.starts_on <= on <= (agreement.ends_on or date.max)
        and agreement.direction in (direction, "both")
    ]


def _obstacle(history: History, rules: Rules | None, direction: str, on: date) -> str:
    if rules is None:
        return f"The tariff's VoIP rules are not in force on {wording.day(on)}."
    if not rules.covers(direction):
        return f"The tariff applies no PVU to {direction} minutes."
    if rules.lec_condition and history.is_lec and on < (history.reciprocal_from or date.max):
        return (
            "For a local exchange carrier, the PVU applies only once it bills "
            "VoIP traffic at interstate rates too."
        )
    if rules.lec_condition and history.is_lec and on > (last := history.reciprocal_until or on):
        return (
            "For a local exchange carrier, the PVU applies only while it bills VoIP traffic at "
            f"interstate rates too. This one did so until {wording.day(last)}."
        )
    return ""
