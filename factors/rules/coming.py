"""What will happen to one account's figures, and when, if nothing else is recorded."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from factors.rules.calendar import ONE_DAY
from factors.rules.corrections import figures_on, further_moves, turning_days
from factors.rules.in_force import CompanyEntry, History, factor_in_force
from factors.rules.terms import CALL_DIRECTIONS


class Turn(NamedTuple):
    """A day of service on which the export differs from that of the day before."""

    on: date
    # Billing must load new figures. If not, only the factors behind them are others.
    moves_figures: bool
    # The Company's factors that begin to apply, with the directions in which each does.
    company: dict[CompanyEntry, list[str]]


def turns_of(history: History, since: date) -> Iterator[Turn]:
    for on in sorted({day for day in turning_days(history) if day >= since}):
        if not history.serves(on):
            continue
        eve, moves_figures, company = on - ONE_DAY, False, dict[CompanyEntry, list[str]]()
        for way in CALL_DIRECTIONS:
            is_other = figures_on(history, way, eve) != figures_on(history, way, on)
            moves_figures |= is_other or bool(further_moves(history, history, way, eve, on))
            before, after = (factor_in_force(history, way, day).company_entry for day in (eve, on))
            # One that only applies again, as after an agreement, is no news of the Company's.
            if after and (after.effective_on == on or before not in (None, after)):
                company.setdefault(after, []).append(way)
        if moves_figures or company:
            yield Turn(on, moves_figures, company)
