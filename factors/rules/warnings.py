"""What a filer must explain in writing. A warning flags a filing but never delays it."""

from datetime import date
from decimal import Decimal

from factors.rules.arithmetic import half_up
from factors.rules.calendar import Quarter
from factors.rules.revision import Rules
from factors.rules.terms import Factor
from portal import wording


def far_from_evidence(
    percent: Decimal, share: Decimal | None, rules: Rules, factor: str = Factor.PVU
) -> str | None:
    if share is None:
        return None
    return _gap(percent, share, rules, factor, "that the evidence shows")


def far_from_previous(
    percent: Decimal, previous: Decimal | None, rules: Rules, factor: str = Factor.PVU
) -> str | None:
    if previous is None:
        return None
    return _gap(percent, previous, rules, factor, "on file before")


def stale_count(as_of: date, quarter: Quarter, rules: Rules) -> str | None:
    """The warning for counts that are too old. Form 477 is half-yearly, so some months may pass."""
    end = quarter.last_day
    if (end.year - as_of.year) * 12 + end.month - as_of.month <= rules.stale_months:
        return None
    return (
        f"The counts are as of {wording.day(as_of)}, more than "
        f"{wording.counted(rules.stale_months, 'month')} before the end of {quarter.label}."
    )


def counts_given_before(as_of: date, first_as_of: date) -> str:
    """The warning for a file that was given before under another data date.

    The FCC's file has no date inside, so only its bytes can show that it is an old one.
    """
    return (
        f"The counts are given as of {wording.day(as_of)}, but this very file was given before "
        f"as of {wording.day(first_as_of)}."
    )


def stale_traffic(measured: Quarter, quarter: Quarter) -> str | None:
    if measured >= quarter:
        return None
    return f"The evidence measures {measured.label}, but this filing reports {quarter.label}."


def barely_in_quarter(days: int, quarter: Quarter, *, is_mostly_earlier: bool) -> str | None:
    """The warning for evidence that is mostly from before the quarter.

    Last quarter's file often runs a few hours into this one. A short sample is no fault.
    """
    length = (quarter.window_opens - quarter.first_day).days
    if days * 10 >= length or not is_mostly_earlier:
        return None
    return (
        f"The evidence covers at most {days} of the {length} days of {quarter.label}. "
        "Most of it is from before then."
    )


def _gap(percent: Decimal, other: Decimal, rules: Rules, factor: str, what: str) -> str | None:
    if abs(percent - other) <= rules.warning_points:
        return None
    return (
        f"The {rules.label(factor)} of {wording.percent(percent)} is more than "
        f"{wording.plain(rules.warning_points)} points from the "
        f"{wording.percent(half_up(other, 2))} {what}."
    )
