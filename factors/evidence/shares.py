"""What a piece of evidence shows for one filing."""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from factors.rules.arithmetic import HUNDRED, ZERO, half_up
from factors.rules.calendar import Quarter
from factors.rules.terms import Basis, Direction, Factor
from portal import wording
from portal.errors import Refusal

# Every row that is left out is counted under one of these.
EXCLUSIONS = {
    "filtered": "of another type of record",
    "duplicate": "the same as another row",
    "unanswered": "not answered",
    "other_carrier": "not exchanged with the Company",
    "other_quarter": "in another quarter",
    "other_direction": "in the other direction",
    "both_directions": "not split by direction",
    "other_state": "in another state",
    "other_company": "with another telephone company",
    "unknown_state": "the Company's end user has no known state",
    "local": "local",
    "interstate": "interstate",
    "toll_free": "toll-free",
    "unknown_jurisdiction": "of unknown jurisdiction",
}


@dataclass(frozen=True)
class Scope:
    """The traffic that a factor measures. One file serves many scopes."""

    state: str
    time_zone: str
    quarter: Quarter | None = None
    basis: str = Basis.INTRASTATE
    direction: str = Direction.BOTH
    factor: str = Factor.PVU
    # The operating company's id, as text. Its exchanges tell which calls are its own.
    company: str = ""


class Month(NamedTuple):
    first_day: date
    percent: Decimal


@dataclass(frozen=True)
class Share:
    # The part of the total that `measures` names.
    voip: Decimal
    total: Decimal
    unit: str
    rows: int
    excluded: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    months: list[Month] = field(default_factory=list)
    # Unlike a note, each must be explained by whoever files with this evidence.
    warnings: list[str] = field(default_factory=list)
    # What was taken for granted in reading it, such as its time zone.
    assumed: list[str] = field(default_factory=list)
    measures: str = "VoIP"

    def as_fields(self) -> dict[str, Any]:
        """The share's fields for programs, with the measured part named for what it measures."""
        names = ("total", "percent", "rows", "excluded")
        return {self.measures.lower(): self.voip} | {name: getattr(self, name) for name in names}

    def as_json(self) -> str:
        """The share as commands print it."""

        def number(value: Decimal) -> int | float:
            return int(value) if value == int(value) else float(value)

        result = {
            self.measures.lower(): number(self.voip),
            "total": number(self.total),
            "percent": str(self.percent),
            "rows": self.rows,
            "excluded": self.excluded,
            "warnings": [*self.notes, *self.warnings],
            "doubts": self.warnings,
            "assumed": self.assumed,
        }
        return json.dumps(result)

    @property
    def exact_percent(self) -> Decimal:
        return self.voip * HUNDRED / self.total

    @property
    def percent(self) -> Decimal:
        return half_up(self.exact_percent, 2)


def of_file(summary: dict[str, Any]) -> str:
    """The file's name, with which a doubt begins if a filing has several files."""
    return f"{summary['name']}: " if "name" in summary else ""


def otherwise(share: Share, other: "Share | None", condition: str = "Without them") -> str:
    """The words of a doubt on what the figure would be.

    `other` is None if nothing would be left.
    """
    if other is None:
        return f"{condition}, nothing would count."
    if other.percent == share.percent:
        total = f"{wording.grouped(other.total)} {other.unit}"
        return f"{condition}, the share would be the same, of {total}."
    figures = (wording.percent(one.percent) for one in (other, share))
    return "{}, the share would be {} and not {}.".format(condition, *figures)


class NothingMeasured(Refusal):
    """The evidence has no traffic in the scope. `latest` is the last earlier quarter in it."""

    def __init__(self, message: str, latest: Quarter | None) -> None:
        super().__init__(message)
        self.latest = latest


class Tally:
    """Adds up traffic, and counts what is left out."""

    def __init__(self, scope: Scope, unit: str) -> None:
        self.scope, self.unit = scope, unit
        self.rows = 0
        self.excluded: Counter[str] = Counter()
        self._quarters: set[Quarter] = set()
        self._sums: dict[date | None, tuple[Decimal, Decimal]] = {}

    def is_other_quarter(self, day: date) -> bool:
        self._quarters.add(quarter := Quarter.of(day))
        return self.scope.quarter not in (None, quarter)

    def leave_out(self, reason: str, rows: int) -> None:
        self.rows += rows
        self.excluded[reason] += rows

    def count(self, month: date | None, rows: int, voip: Decimal, total: Decimal) -> None:
        self.rows += rows
        voip_before, total_before = self._sums.get(month, (ZERO, ZERO))
        self._sums[month] = (voip_before + voip, total_before + total)

    @property
    def voip(self) -> Decimal:
        return sum((voip for voip, _ in self._sums.values()), ZERO)

    @property
    def total(self) -> Decimal:
        return sum((total for _, total in self._sums.values()), ZERO)

    def share(self, notes: list[str], warnings: Sequence[str] = ()) -> Share:
        voip, total = self.voip, self.total
        if not total:
            raise self._nothing_measured(warnings)
        months = sorted(
            Month(month, half_up(part * HUNDRED / whole, 2))
            for month, (part, whole) in self._sums.items()
            if month and whole
        )
        excluded = {reason: self.excluded[reason] for reason in EXCLUSIONS if self.excluded[reason]}
        return Share(voip, total, self.unit, self.rows, excluded, notes, months, [*warnings])

    def _nothing_measured(self, warnings: Sequence[str]) -> NothingMeasured:
        wanted = self.scope.quarter
        message = f"No {self.unit} count" + (f" for {wanted.label}." if wanted else ".")
        if excluded := +self.excluded:
            reasons = (f"{count:,} {EXCLUSIONS[why]}" for why, count in excluded.items())
            message = " ".join([message, f"Rows left out: {wording.listed(reasons)}.", *warnings])
        if not wanted or wanted in self._quarters or not self._quarters:
            return NothingMeasured(message, None)
        message += f" The file covers {wording.listed(q.label for q in sorted(self._quarters))}."
        return NothingMeasured(
            message, max((q for q in self._quarters if q < wanted), default=None)
        )
