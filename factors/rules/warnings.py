"""What a filer must explain in writing. A warning flags a filing but never delays it."""

from datetime import date
from decimal import Decimal

from factors.rules.arithmetic import half_up
from factors.rules.calendar import Quarter
from factors.rules.revision import Rules
from portal import wording


def far_from_evidence(percent: Decimal, share: Decimal | None, rules: Rules) -> str | None:
    if share is None:
        return None
    return _gap(percent, share, rules, "that the evidence shows")


def far_from_previous(percent: Decimal, previous: Decimal | None, rules: Rules) -> str | None:
    if previous is None:
        return None
    return _gap(percent, previous, rules, "on file before")


def stale_count(as_of: date, quarter: Quarter, rules: Rules) -> str | None:
    """Form 477 is half-yearly, so its counts may serve for some months."""
    end = quarter.last_day
    if (end.year - as_of.year) * 12 + end.month - as_of.month <= rules.stale_months:
        return None
    return (
        f"The counts are as of {wording.day(as_of)}, more than "
        f"{wording.counted(rules.stale_months, 'month')} before the end of {quarter.label}."
    )


def stale_traffic(measured: Quarter, quarter: Quarter) -> str | None:
    if measured >= quarter:
        return None
    return f"The evidence measures {measured.label}, but this filing reports {quarter.label}."


def _gap(percent: Decimal, other: Decimal, rules: Rules, what: str) -> str | None:
    if abs(percent - other) <= rules.warning_points:
        return None
    return (
        f"The {rules.customer_label} of {wording.percent(percent)} is more than "
        f"{wording.plain(rules.warning_points)} points from the "
        f"{wording.percent(half_up(other, 2))} {what}."
    )
