"""Takes the share for one scope out of the kept totals."""

from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any
from zoneinfo import ZoneInfo

from factors.evidence.area_codes import TOLL_FREE
from factors.evidence.shares import Scope, Share, Tally
from factors.rules.terms import Basis, Direction
from portal import wording


def measure(summaries: Sequence[dict[str, Any]], scope: Scope) -> Share:
    tally, zone = Tally(scope, "seconds"), ZoneInfo(scope.time_zone)
    for summary in summaries:
        for reason, calls in summary["left_out"].items():
            tally.leave_out(reason, calls)
        for when, direction, place, jurisdiction, calls, voip, total in summary["calls"]:
            month = _month(when, zone)
            if tally.is_other_quarter(month):
                tally.leave_out("other_quarter", calls)
            elif why := _reason_to_leave_out(scope, direction, place, jurisdiction):
                tally.leave_out(why, calls)
            else:
                tally.count(month, calls, Decimal(voip), Decimal(total))

    notes = list(dict.fromkeys(note for summary in summaries for note in summary["notes"]))
    if toll_free := tally.excluded["toll_free"]:
        notes.append(
            f"Left out: {wording.counted(toll_free, 'toll-free call')}. A toll-free number has no "
            "state, so some of these may be intrastate access."
        )
    return tally.share(notes)


def _month(when: str, zone: ZoneInfo) -> date:
    if "T" not in when:
        return date.fromisoformat(when)
    return datetime.fromisoformat(when).astimezone(zone).date().replace(day=1)


def _reason_to_leave_out(scope: Scope, direction: str, place: str, jurisdiction: str) -> str | None:
    """`place` is where the Company's end user is."""
    if scope.direction not in (Direction.BOTH, direction):
        return "other_direction"
    if place != scope.state:
        return {"": "unknown_state", TOLL_FREE: "toll_free"}.get(place, "other_state")
    if jurisdiction == "local" or (
        scope.basis == Basis.INTRASTATE and jurisdiction != "intrastate"
    ):
        return jurisdiction
    return None
