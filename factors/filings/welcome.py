"""What an invitation tells a carrier of its own accounts."""

from typing import Any

from factors.filings.standing import Duty, standings_of
from portal import wording
from portal.roles.models import Carrier

LINES = 12


def facts_of(carrier: Carrier) -> dict[str, Any]:
    standings = standings_of(carrier.accounts.all())
    lines = [_line(duty) for standing in standings for duty in standing.asked_duties]
    more = len(lines[LINES:])
    contacts = (standing.account.tariff.contact for standing in standings)
    return {
        "due": [*lines[:LINES], f"And {more:,} more"] if more else lines,
        "contact": next(filter(None, contacts), ""),
    }


def _line(duty: Duty) -> str:
    quarter, when = duty.next_quarter, f"by {wording.day(duty.next_due_on)}"
    if duty.state == "due":
        quarter, when = duty.quarter, f"by {wording.day(duty.due_on)}"
    elif duty.state == "never" and duty.is_open:
        quarter, when = duty.quarter, "whenever you are ready: a first filing is never late"
    where = f"Account {duty.account} ({duty.account.tariff.place})"
    return f"{where}: the {duty.slot.label} for {quarter.label}, {when}"
