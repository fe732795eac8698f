"""A revision's settings. To add one, declare it here and run `makemigrations`."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import Annotated

from factors.rules.kinds import kind_of
from factors.rules.other_factors import NO_NAMES, Names, is_taken, is_well_formed
from factors.rules.setting import Check, Setting, Topic, declared_on
from factors.rules.terms import (
    CALL_DIRECTIONS,
    Askers,
    Basis,
    BillUses,
    Coverage,
    Direction,
    EvidenceWithFiling,
    Factor,
    FilingUnit,
    Measures,
    Method,
    VoipRate,
    Year,
    overlap,
)
from portal import wording
from portal.wording import counted


@dataclass(frozen=True)
class Rules:
    """The settings of one revision of a tariff. They last until the next revision starts."""

    starts_on: Annotated[
        date,
        Setting(
            Topic.DATES,
            label="applies from",
            question="From what day do the tariff's VoIP rules apply?",
            says=lambda r: f"These rules apply from {wording.day(r.starts_on)}.",
        ),
    ]
    filings_from: Annotated[
        date | None,
        Setting(
            Topic.DATES,
            label="filings taken from",
            question="From what earlier day may carriers file under them?",
            help="Only if carriers may file under this revision before it applies.",
            says=lambda r: (
                r.filings_from
                and f"Carriers may file under them from {wording.day(r.filings_from)}."
            ),
            checks=(
                Check(
                    lambda r: r.filings_from and r.filings_from >= r.starts_on,
                    "This must be before the revision applies, or left empty.",
                ),
                Check(
                    lambda r: r.filings_from and not r.takes_filings,
                    "A revision that takes no PVU filings has no day from which it takes them.",
                ),
            ),
        ),
    ] = None

    customer_label: Annotated[
        str,
        Setting(
            Topic.FILED,
            label="name of the carrier's factor",
            question="What does the tariff call the carrier's factor?",
            limits=(1, 12),
            says=lambda r: (
                f"The carrier's factor is the {r.customer_label}, "
                f"and the Company's is the {r.company_label}."
            ),
        ),
    ] = "PVUC"
    company_label: Annotated[
        str,
        Setting(
            Topic.FILED,
            label="name of the Company's factor",
            question="What does it call the Company's own factor?",
            limits=(1, 12),
            said_with="customer_label",
        ),
    ] = "PVUT"
    filing_unit: Annotated[
        str,
        Setting(
            Topic.FILED,
            label="one account per",
            question="For what does a carrier report one factor?",
            choices=FilingUnit,
            says=lambda r: (
                "There is one account per "
                f"{FilingUnit(r.filing_unit).label.replace('Carrier', 'carrier')}."
            ),
        ),
    ] = FilingUnit.CARRIER
    basis: Annotated[
        str,
        Setting(
            Topic.FILED,
            label="the carrier's factor measures",
            question="Of which minutes is the carrier's factor a share?",
            choices=Basis,
            says=lambda r: f"The {r.customer_label} is the IP share of {r.basis} access minutes.",
        ),
    ] = Basis.INTRASTATE
    coverage: Annotated[
        str,
        Setting(
            Topic.FILED,
            label="directions covered",
            question="Which directions does the factor cover?",
            choices=Coverage,
            says=lambda r: {
                Coverage.BOTH: "One factor covers both directions.",
                Coverage.SEPARATE: (
                    "Originating and terminating minutes each have their own factor."
                ),
            }.get(r.coverage, f"Only {r.coverage} minutes get a PVU."),
        ),
    ] = Coverage.BOTH
    whole_numbers: Annotated[
        bool,
        Setting(
            Topic.FILED,
            label="factors are whole numbers",
            question="Must the factors be whole numbers?",
            says=lambda r: (
                "Both factors are whole numbers."
                if r.whole_numbers
                else "Both factors may have two decimal places."
            ),
        ),
    ] = True
    lec_condition: Annotated[
        bool,
        Setting(
            Topic.FILED,
            label="a local exchange carrier gets the PVU only once it does the same in return",
            question="Must a local exchange carrier do the same in return to get the PVU?",
            says=lambda r: (
                "A local exchange carrier gets the PVU only once it does the same in return."
                if r.lec_condition
                else None
            ),
        ),
    ] = False

    call_detail_offered: Annotated[
        bool,
        Setting(
            Topic.ARITHMETIC,
            label="the tariff offers the call-detail method",
            question="May the Company count its own IP minutes from call detail?",
            says=lambda r: (
                "The tariff offers the call-detail method, which is not in use."
                if r.call_detail_offered and r.method == Method.FACTOR
                else None
            ),
        ),
    ] = False
    method: Annotated[
        str,
        Setting(
            Topic.ARITHMETIC,
            label="method in use",
            question="Does the Company bill by factors alone, or count those minutes?",
            choices=Method,
            says=lambda r: (
                "The Company counts its own IP minutes, and applies the PVU to the rest."
                if r.method == Method.CALL_DETAIL
                else "The PVU applies to all intrastate minutes."
            ),
            checks=(
                Check(
                    lambda r: r.method == Method.CALL_DETAIL and not r.call_detail_offered,
                    "This tariff does not offer the call-detail method.",
                ),
            ),
        ),
    ] = Method.FACTOR
    round_pvu: Annotated[
        bool,
        Setting(
            Topic.ARITHMETIC,
            label="round the PVU half up to a whole number",
            question="Is the combined PVU rounded to a whole number?",
            says=lambda r: (
                "The PVU is rounded half up to a whole number."
                if r.round_pvu
                else "The PVU is not rounded."
            ),
        ),
    ] = False
    facility_pvu: Annotated[
        bool,
        Setting(
            Topic.ARITHMETIC,
            label="facilities get a PVU",
            question="Does the PVU also apply to facilities, such as dedicated transport?",
            says=lambda r: f"Facilities get {'a' if r.facility_pvu else 'no'} PVU.",
        ),
    ] = False
    nonrecurring_pvu: Annotated[
        bool,
        Setting(
            Topic.ARITHMETIC,
            label="nonrecurring charges get the facility PVU",
            question="Does it apply to nonrecurring charges too?",
            says=lambda r: (
                f"Nonrecurring charges get {'the facility' if r.nonrecurring_pvu else 'no'} PVU."
            ),
            checks=(
                Check(
                    lambda r: r.nonrecurring_pvu and not r.facility_pvu,
                    "There is no facility PVU to apply.",
                ),
            ),
        ),
    ] = False
    voip_rate: Annotated[
        str,
        Setting(
            Topic.ARITHMETIC,
            label="VoIP minutes are billed at",
            question="At what rate are VoIP minutes billed?",
            choices=VoipRate,
            says=lambda r: f"The VoIP share is billed at {VoipRate(r.voip_rate).label.lower()}.",
        ),
    ] = VoipRate.INTERSTATE

    due_days: Annotated[
        int,
        Setting(
            Topic.CALENDAR,
            label="days to file",
            question="How many days does a carrier have to file each quarter?",
            help="Counted after the first day of the quarter, so 15 means the 16th.",
            limits=(0, 80),
            says=lambda r: (
                f"A filing is due {counted(r.due_days, 'day')} after the first day of January, "
                f"April, July and October, such as on {_after_new_year(r.due_days)}."
            ),
            always=lambda r: "It takes effect on the next bill date.",
        ),
    ] = 15
    next_business_day: Annotated[
        bool,
        Setting(
            Topic.CALENDAR,
            label="a deadline on a weekend or federal holiday moves on",
            question="Does a deadline on a weekend or holiday move to the next business day?",
            says=lambda r: (
                "A deadline on a weekend or federal holiday "
                f"{'moves to the next business day' if r.next_business_day else 'does not move'}."
            ),
        ),
    ] = False
    updates_mandatory: Annotated[
        bool,
        Setting(
            Topic.CALENDAR,
            label="carriers must file every quarter",
            question="Must a carrier file every quarter, even if nothing has changed?",
            says=lambda r: (
                "A missed quarter is overdue, though the last factor stands."
                if r.updates_mandatory
                else "A missed quarter carries the last factor forward."
            ),
        ),
    ] = False
    first_never_late: Annotated[
        bool,
        Setting(
            Topic.CALENDAR,
            label="an account's first filing is never late",
            question="May a carrier file its first factor at any time?",
            says=lambda r: (
                "An account's first filing is never late."
                if r.first_never_late
                else "An account's first filing has the same deadline as any other."
            ),
        ),
    ] = True
    late_needs_decision: Annotated[
        bool,
        Setting(
            Topic.CALENDAR,
            label="a late filing waits for a decision by staff",
            question="May the Company refuse a late filing?",
            says=lambda r: (
                "A late filing waits for a decision by staff."
                if r.late_needs_decision
                else "A late filing is accepted at once."
            ),
        ),
    ] = True
    initial_deadline: Annotated[
        date | None,
        Setting(
            Topic.CALENDAR,
            label="deadline for the initial factor",
            question="By what day was the initial factor due?",
            says=lambda r: _initial_factor(r.initial_deadline, r.retroactive_to),
            checks=(
                Check(
                    lambda r: r.retroactive_to and not r.initial_deadline,
                    "An initial factor that reaches back needs a deadline.",
                ),
            ),
        ),
    ] = None
    retroactive_to: Annotated[
        date | None,
        Setting(
            Topic.CALENDAR,
            label="the initial factor reaches back to",
            question="To what day does the initial factor reach back?",
            said_with="initial_deadline",
            checks=(
                Check(
                    lambda r: (r.retroactive_to or date.min) > (r.initial_deadline or date.max),
                    "This must not be after the deadline for the initial factor.",
                ),
            ),
        ),
    ] = None

    warning_points: Annotated[
        Decimal,
        Setting(
            Topic.VERIFICATION,
            label="points of difference that need an explanation",
            question="By how many points may a factor move before the carrier must explain it?",
            says=lambda r: (
                f"A factor more than {wording.plain(r.warning_points)} points from its evidence "
                "or from the last factor needs an explanation."
            ),
        ),
    ] = Decimal(5)
    stale_months: Annotated[
        int,
        Setting(
            Topic.VERIFICATION,
            label="months until Form 477 counts are stale",
            question="How many months old may Form 477 counts be?",
            help="From their data date to the end of the quarter reported.",
            limits=(0, 60),
            says=lambda r: (
                f"So do Form 477 counts from more than {counted(r.stale_months, 'month')} "
                "before the quarter's end."
            ),
        ),
    ] = 6
    askers: Annotated[
        str,
        Setting(
            Topic.VERIFICATION,
            label="who may ask for verification",
            question="Who may ask the other to verify its factor?",
            choices=Askers,
            says=lambda r: f"{Askers(r.askers).label} may ask for verification.",
        ),
    ] = Askers.COMPANY
    requests_a_year: Annotated[
        int,
        Setting(
            Topic.VERIFICATION,
            label="requests a year",
            question="How many times a year may they ask?",
            limits=(1, 52),
            says=lambda r: f"A side may send {counted(r.requests_a_year, 'request')} a year.",
        ),
    ] = 2
    request_year: Annotated[
        str,
        Setting(
            Topic.VERIFICATION,
            label="a year means",
            question="What does a year mean there?",
            choices=Year,
            says=lambda r: f"A year means {Year(r.request_year).label.lower()}.",
        ),
    ] = Year.CALENDAR
    answer_days: Annotated[
        int,
        Setting(
            Topic.VERIFICATION,
            label="days to answer",
            question="Within how many days is an answer due?",
            limits=(1, 365),
            says=lambda r: f"An answer is due in {counted(r.answer_days, 'day')}.",
        ),
    ] = 30
    retention_months: Annotated[
        int,
        Setting(
            Topic.VERIFICATION,
            label="months that records are kept",
            question="For how many months must the records behind a factor be kept?",
            limits=(1, 600),
            says=lambda r: f"Records are kept at least {counted(r.retention_months, 'month')}.",
        ),
    ] = 12

    piu_quarterly: Annotated[
        bool,
        Setting(
            Topic.PIU,
            label="the tariff asks for a PIU every quarter",
            question="Must carriers report a PIU every quarter?",
            says=lambda r: (
                "A PIU is asked for every quarter, by the same deadline."
                if r.piu_quarterly
                else None
            ),
            always=lambda r: (
                None if r.piu_quarterly else "A PIU may be filed any quarter, by the same deadline."
            ),
            is_optional=True,
        ),
    ] = False
    default_piu: Annotated[
        int | None,
        Setting(
            Topic.PIU,
            label="default PIU",
            question="What PIU applies where a carrier has reported none, in percent?",
            help="For an account with no PIU of its own.",
            says=lambda r: (
                None
                if r.default_piu is None
                else f"For an account with no PIU of its own, it is {r.default_piu}%."
            ),
            is_optional=True,
        ),
    ] = None

    takes_filings: Annotated[
        bool,
        Setting(
            Topic.FILED,
            label="carriers file a factor",
            question="Do carriers report a VoIP factor at all?",
            help="If not, the default applies to every carrier. They can still file a PIU.",
            says=lambda r: (
                f"Carriers file a {r.customer_label}."
                if r.takes_filings
                else f"Carriers file no {r.customer_label}, so the default applies to all of them."
            ),
            is_optional=True,
            is_quiet=True,
        ),
    ] = True
    company_measures: Annotated[
        str,
        Setting(
            Topic.FILED,
            label="the Company's own factor is measured on",
            question="On which minutes does the Company measure its own factor?",
            choices=Measures,
            says=lambda r: (
                f"The {r.company_label} is measured on "
                f"{Measures(r.company_measures).label.lower()}."
            ),
            is_optional=True,
            is_quiet=True,
        ),
    ] = Measures.COVERED
    default_percent: Annotated[
        Decimal,
        Setting(
            Topic.ARITHMETIC,
            label="the carrier's factor where nothing is filed",
            question="What is the carrier's factor if it files none, in percent?",
            help="If the PVU then equals the Company's own factor, this is 0.",
            says=lambda r: (
                f"With nothing filed, the {r.customer_label} is "
                f"{wording.percent(r.default_percent)}."
            ),
            checks=(
                Check(
                    lambda r: r.fault_in(r.default_percent),
                    "This tariff takes whole numbers, so its default must be one too.",
                ),
            ),
            is_optional=True,
            mark="default_factor",  # Profiles had the mark before they had the setting.
        ),
    ] = Decimal(0)
    bill_uses: Annotated[
        str,
        Setting(
            Topic.CALENDAR,
            label="which of the carrier's figures a bill uses",
            question="Which of the carrier's figures does a bill use?",
            help=(
                "Say a factor takes effect on November 1. If the bill of that day prices "
                "October's usage with it, choose the date of the bill."
            ),
            choices=BillUses,
            says=lambda r: (
                "A bill uses the carrier's figures in effect on the date of the bill."
                if r.bill_uses == BillUses.BILL_DATE
                else "A bill uses the carrier's figures in effect when its usage period began."
            ),
            is_optional=True,
            is_quiet=True,
        ),
    ] = BillUses.PERIOD_START
    evidence_with_filing: Annotated[
        str,
        Setting(
            Topic.VERIFICATION,
            label="carriers give evidence",
            question="When must a carrier give the evidence for a factor?",
            choices=EvidenceWithFiling,
            says=lambda r: {
                EvidenceWithFiling.ALL: "Every filing comes with its evidence.",
                EvidenceWithFiling.PVU: (
                    f"A {r.customer_label} comes with its evidence. "
                    "For any other factor, the carrier gives it on request."
                ),
                EvidenceWithFiling.NONE: "The carrier keeps its evidence, and gives it on request.",
            }[r.evidence_with_filing],
            is_optional=True,
            is_quiet=True,
        ),
    ] = EvidenceWithFiling.ALL
    other_factors: Annotated[
        Names,
        Setting(
            Topic.PIU,
            label="other factors",
            question="Which other percentages must carriers report every quarter?",
            help="Their short names, such as PLU, with commas between. They price nothing.",
            says=lambda r: (
                f"Carriers also report their {wording.listed(r.other_factors)} every quarter, "
                "by the same deadline."
                if r.other_factors
                else "Carriers report no other factor."
            ),
            checks=(
                Check(
                    lambda r: not all(map(is_well_formed, r.other_factors)),
                    "A name has 2 to 8 letters or digits, and begins with a letter, like PLU.",
                ),
                Check(
                    lambda r: any(
                        is_taken(name, (r.customer_label, r.company_label))
                        for name in r.other_factors
                    ),
                    "One of these names would be mistaken for the PVU, the PIU or a kind of "
                    "record. Spell it another way.",
                ),
            ),
            is_optional=True,
            is_quiet=True,
        ),
    ] = NO_NAMES
    back_billing_months: Annotated[
        int | None,
        Setting(
            Topic.CALENDAR,
            label="months of back-billing allowed",
            question="For how many months back may the Company charge what it failed to bill?",
            help="Leave it empty if there is no limit.",
            limits=(0, 600),
            says=lambda r: _limit("charge more", r.back_billing_months),
            is_optional=True,
        ),
    ] = None
    credit_months: Annotated[
        int | None,
        Setting(
            Topic.CALENDAR,
            label="months of credits allowed",
            question="For how many months back does the Company credit what it overbilled?",
            help="Leave it empty if there is no limit.",
            limits=(0, 600),
            says=lambda r: _limit("give a credit", r.credit_months),
            is_optional=True,
        ),
    ] = None
    reach_back_months: Annotated[
        int,
        Setting(
            Topic.VERIFICATION,
            label="months that an outcome may reach back",
            question="For how many months back may a verification or an audit change a factor?",
            help="0 means only from the next bill date.",
            limits=(0, 120),
            says=lambda r: (
                f"An outcome may change a factor from up to "
                f"{counted(r.reach_back_months, 'month')} before it is decided."
                if r.reach_back_months
                else "An outcome changes a factor only from the next bill date."
            ),
            is_optional=True,
            is_quiet=True,
        ),
    ] = 0
    hold_quarters: Annotated[
        int,
        Setting(
            Topic.VERIFICATION,
            label="quarters for which a changed factor is held",
            question="For how many further quarters does a factor stand once an audit changed it?",
            help="A filing that comes in that time waits for a decision by staff.",
            limits=(0, 40),
            says=lambda r: (
                f"A factor that an outcome changed is held for "
                f"{counted(r.hold_quarters, 'quarter')} after that of the decision. "
                "A filing in that time waits for staff."
                if r.hold_quarters
                else "After an outcome, the carrier may file a new factor for the next quarter."
            ),
            is_optional=True,
            is_quiet=True,
        ),
    ] = 0
    piu_audits_a_year: Annotated[
        int | None,
        Setting(
            Topic.PIU,
            label="PIU audits a year",
            question="How many times a year may the Company audit a carrier's PIU?",
            help="Leave it empty if there is no limit.",
            limits=(0, 52),
            says=lambda r: (
                None
                if r.piu_audits_a_year is None
                else f"The Company may send {counted(r.piu_audits_a_year, 'PIU audit')} a year."
            ),
            is_optional=True,
        ),
    ] = None

    def covers(self, direction: str) -> bool:
        return self.coverage == Coverage.SEPARATE or overlap(self.coverage, direction)

    @property
    def filing_directions(self) -> tuple[Direction, ...]:
        if self.coverage == Coverage.SEPARATE:
            return CALL_DIRECTIONS
        return (Direction(self.coverage),)

    @property
    def directions_filed(self) -> tuple[Direction, ...]:
        """The `filing_directions` for which a carrier may file: all of them, or none."""
        return self.filing_directions if self.takes_filings else ()

    @property
    def why_no_filings(self) -> str:
        return (
            f"The tariff takes no {self.customer_label} filings. Its default of "
            f"{wording.percent(self.default_percent)} applies to every carrier."
        )

    def company_direction(self, covered: Direction) -> Direction:
        """The minutes on which the Company's own factor for that direction is measured."""
        if self.company_measures == Measures.COVERED:
            return covered
        return Direction(self.company_measures)

    @property
    def goes_by_bill_date(self) -> bool:
        return self.bill_uses == BillUses.BILL_DATE

    def faults(self) -> dict[str, str]:
        """By setting, why it does not fit with the others."""
        return {
            name: check.message
            for name, setting in DECLARED.items()
            for check in setting.checks
            if check.is_wrong(self)
        }

    def label(self, factor: str) -> str:
        kind = kind_of(factor)
        return self.customer_label if kind.is_pvu else kind.label

    @property
    def plain_factors(self) -> tuple[str, ...]:
        """The names of the revision's factors but the PVU: the PIU, and then its other factors."""
        return (Factor.PIU, *(name.lower() for name in self.other_factors))

    def needs_evidence(self, factor: str) -> bool:
        """Whether a carrier's filing of that factor must come with its evidence."""
        if self.evidence_with_filing == EvidenceWithFiling.PVU:
            return kind_of(factor).is_pvu
        return self.evidence_with_filing == EvidenceWithFiling.ALL

    def decimal_places(self, factor: str = Factor.PVU) -> int:
        return 2 if kind_of(factor).is_pvu and not self.whole_numbers else 0

    def fault_in(self, percent: Decimal, factor: str = Factor.PVU) -> str | None:
        """Why the tariff does not allow this figure, if it does not."""
        places = self.decimal_places(factor)
        if not percent.is_finite() or not 0 <= percent <= 100:
            return "Enter a percentage from 0 to 100."
        if percent == round(percent, places):
            return None
        if places:
            return "Use at most two decimal places."
        return f"This tariff takes whole numbers, such as {int(percent)} or {int(percent) + 1}."


DECLARED = {setting.name: setting for setting in declared_on(Rules)}


def factors_named(revisions: Iterable[Rules]) -> list[str]:
    """The PVU, the PIU, and then each other factor that any of these revisions names."""
    others = {name.lower() for rules in revisions for name in rules.other_factors}
    return [*Factor, *sorted(others)]


def settings_of(topic: Topic) -> list[Setting]:
    return [setting for setting in DECLARED.values() if setting.topic == topic]


def _after_new_year(days: int) -> str:
    day = date(2001, 1, 1) + timedelta(days)
    return f"{day:%B} {day.day}"


def _limit(what: str, months: int | None) -> str | None:
    if months is None:
        return None
    return f"A true-up may {what} only for usage of the last {counted(months, 'month')}."


def _initial_factor(deadline: date | None, reaches_back_to: date | None) -> str | None:
    if deadline is None:
        return None
    first = f"A first factor received by {wording.day(deadline)}"
    if reaches_back_to:
        return f"{first} applies from {wording.day(reaches_back_to)}."
    return f"{first} meets the initial deadline, but does not reach back."


def rules_on(revisions: Sequence[Rules], day: date, ends_on: date | None = None) -> Rules | None:
    """The revision in force. `revisions` are in date order, and `ends_on` is the last day."""
    if ends_on and day > ends_on:
        return None
    for rules in reversed(revisions):
        if rules.starts_on <= day:
            return rules
    return None


def nearest_rules(revisions: Sequence[Rules], day: date) -> Rules:
    """The revision in force or, outside the tariff's life, the first or the last."""
    return rules_on(revisions, day) or revisions[0]
