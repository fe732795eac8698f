"""What a piece of evidence shows for one filing."""

from dataclasses import dataclass, field
from decimal import Decimal

from factors.rules.arithmetic import HUNDRED, half_up
from factors.rules.calendar import Quarter
from factors.rules.terms import Basis, Direction

# Every row that is left out is counted under one of these.
EXCLUSIONS = {"other_state": "in another state"}


@dataclass(frozen=True)
class Scope:
    """The traffic that a factor measures. One file serves many scopes."""

    state: str
    time_zone: str
    quarter: Quarter | None = None
    basis: str = Basis.INTRASTATE
    direction: str = Direction.BOTH


@dataclass(frozen=True)
class Share:
    voip: Decimal
    total: Decimal
    unit: str
    rows: int
    excluded: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @property
    def exact_percent(self) -> Decimal:
        return self.voip * HUNDRED / self.total

    @property
    def percent(self) -> Decimal:
        return half_up(self.exact_percent, 2)
