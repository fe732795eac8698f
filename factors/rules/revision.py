from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from factors.rules.terms import (
    CALL_DIRECTIONS,
    Askers,
    Basis,
    Coverage,
    Direction,
    Factor,
    FilingUnit,
    Method,
    VoipRate,
    Year,
    overlap,
)


@dataclass(frozen=True)
class Rules:
    """The settings of one revision of a tariff. They last until the next revision starts."""

    starts_on: date
    filings_from: date | None = None

    customer_label: str = "PVUC"
    company_label: str = "PVUT"
    filing_unit: str = FilingUnit.CARRIER
    basis: str = Basis.INTRASTATE
    coverage: str = Coverage.BOTH
    whole_numbers: bool = True
    lec_condition: bool = False

    call_detail_offered: bool = False
    method: str = Method.FACTOR
    round_pvu: bool = False
    facility_pvu: bool = False
    nonrecurring_pvu: bool = False
    voip_rate: str = VoipRate.INTERSTATE

    due_days: int = 15
    next_business_day: bool = False
    updates_mandatory: bool = False
    first_never_late: bool = True
    late_needs_decision: bool = True
    initial_deadline: date | None = None
    retroactive_to: date | None = None

    warning_points: Decimal = Decimal(5)
    stale_months: int = 6

    askers: str = Askers.COMPANY
    requests_a_year: int = 2
    request_year: str = Year.CALENDAR
    answer_days: int = 30
    retention_months: int = 12

    piu_quarterly: bool = False
    default_piu: int | None = None

    def covers(self, direction: str) -> bool:
        return self.coverage == Coverage.SEPARATE or overlap(self.coverage, direction)

    @property
    def filing_directions(self) -> tuple[Direction, ...]:
        if self.coverage == Coverage.SEPARATE:
            return CALL_DIRECTIONS
        return (Direction(self.coverage),)

    def label(self, factor: str) -> str:
        return "PIU" if factor == Factor.PIU else self.customer_label

    def decimal_places(self, factor: str = Factor.PVU) -> int:
        return 0 if self.whole_numbers or factor == Factor.PIU else 2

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
