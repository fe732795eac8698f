"""Which factors an account can file on a day, and under which revision."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from factors.rules.kinds import FactorKind, kind_of
from factors.rules.revision import Rules, rules_on
from factors.rules.terms import Direction, Factor


class Slot(NamedTuple):
    factor: str
    direction: Direction
    rules: Rules
    # Of a PIU. Empty means all services.
    service: str = ""

    @property
    def kind(self) -> FactorKind:
        return kind_of(self.factor)

    @property
    def label(self) -> str:
        return factor_label(self.rules.label(self.factor), self.direction, self.service)

    @property
    def key(self) -> str:
        """Tells this slot from the account's others of this factor, in a form's names and ids."""
        return "-".join(filter(None, [self.direction, self.service.encode().hex()]))


def factor_label(label: str, direction: str, service: str = "") -> str:
    """A factor's name for people, such as "PVUC" or "originating transport PIU"."""
    way = "" if direction == Direction.BOTH else direction
    return " ".join(filter(None, [way, service, label]))


def open_slots(
    revisions: Sequence[Rules], ends_on: date | None, today: date, next_bill: date
) -> list[Slot]:
    """The slots that can be filed today.

    A revision that takes filings early does so beside the one still in force.

    The PIU and each other factor have one slot, the widest. A filing may narrow it to one direction
    or, for a PIU, to one service.
    """
    if ends_on and today > ends_on:
        return []
    current = rules_on(revisions, today)
    by_direction = _asked_under(current) if current else {}
    upcoming = [
        rules
        for rules in revisions
        if rules.filings_from and rules.filings_from <= today < rules.starts_on
    ]
    for rules in upcoming:
        early = _asked_under(rules)
        # Once the next bill falls under the new revision, the old one has no use for filings,
        # unless that bill prices the old one's usage with them.
        is_over = next_bill >= rules.starts_on and not (current and current.goes_by_bill_date)
        by_direction = early if is_over else early | by_direction
    slots = [Slot(Factor.PVU, direction, rules) for direction, rules in by_direction.items()]
    if current or slots:
        rules = current or slots[0].rules
        slots += [Slot(factor, Direction.BOTH, rules) for factor in rules.plain_factors]
    return slots


def _asked_under(rules: Rules) -> dict[Direction, Rules]:
    return dict.fromkeys(rules.directions_filed, rules)
