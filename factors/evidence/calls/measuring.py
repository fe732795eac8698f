"""Takes the share for one scope out of the kept totals."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from typing import Any
from zoneinfo import ZoneInfo

from factors.evidence.area_codes import TOLL_FREE
from factors.evidence.shares import Scope, Share, Tally
from factors.rules.arithmetic import ZERO
from factors.rules.terms import Basis, Direction, Factor
from portal import wording

MOST_UNNUMBERED = Decimal("0.05")
NO_JURISDICTION = (
    "The file has no jurisdiction column, so local calls cannot be told from toll calls. "
    "It should hold no local calls."
)
NO_INTERSTATE = (
    "No call is interstate. If the file was cut down to intrastate calls, it cannot give a PIU."
)


@dataclass
class _Doubts:
    """Seconds in the quarter, by which to judge whether the file was read as it was meant."""

    perhaps_in_state: Decimal = ZERO
    unnumbered: Decimal = ZERO
    voip_at_carrier: Decimal = ZERO
    voip_at_company: Decimal = ZERO

    def warnings(self) -> Iterator[str]:
        if self.unnumbered > self.perhaps_in_state * MOST_UNNUMBERED:
            yield (
                f"{wording.grouped(self.unnumbered)} of {wording.grouped(self.perhaps_in_state)} "
                "seconds had no usable number at one end, such as an extension or a withheld "
                "number. The share may not stand for those calls."
            )
        if self.voip_at_company > self.voip_at_carrier:
            yield (
                "Your VoIP numbers appear mostly at the other end of the calls: in "
                f"{wording.grouped(self.voip_at_company)} seconds, against "
                f"{wording.grouped(self.voip_at_carrier)} at your own. "
                "The directions may be the wrong way round."
            )


def measure(summaries: Sequence[dict[str, Any]], scope: Scope) -> Share:
    """A row that several of the files hold counts once, if each summary has its upload's `id`."""
    tally, doubts = Tally(scope, "seconds"), _Doubts()
    uploads = {str(summary.get("id")) for summary in summaries}
    for summary in summaries:
        _add(summary, 1, tally, doubts)
        for earlier, part in summary.get("also_in", {}).items():
            if uploads.intersection(earlier.split()):
                rows_before = tally.rows
                _add(part, -1, tally, doubts)
                tally.leave_out("duplicate", rows_before - tally.rows)

    notes = _gathered(summaries, "notes")
    if toll_free := tally.excluded["toll_free"]:
        notes.append(
            f"Left out: {wording.counted(toll_free, 'toll-free call')}. A toll-free number has no "
            "state, so some of these may be intrastate access."
        )
    if any(summary.get("lacks_jurisdiction") for summary in summaries):
        notes.append(NO_JURISDICTION)
    warnings = [*_gathered(summaries, "warnings"), *doubts.warnings()]
    share = replace(tally.share(notes, warnings), assumed=_gathered(summaries, "assumed"))
    if scope.factor == Factor.PVU:
        return share
    warnings += [NO_INTERSTATE] * (not share.voip)
    return replace(share, measures="interstate", warnings=warnings)


def _gathered(summaries: Sequence[dict[str, Any]], key: str) -> list[str]:
    return list(dict.fromkeys(text for summary in summaries for text in summary.get(key, [])))


def _add(summary: dict[str, Any], sign: int, tally: Tally, doubts: _Doubts) -> None:
    scope, zone = tally.scope, ZoneInfo(tally.scope.time_zone)
    doubted = {tuple(row[:4]): row[4:] for row in summary.get("doubts", [])}
    for reason, calls in summary["left_out"].items():
        tally.leave_out(reason, sign * calls)
    for *kind, calls, voip, total in summary["calls"]:
        when, direction, place, jurisdiction = kind
        month, voip, total = _month(when, zone), sign * Decimal(voip), sign * Decimal(total)
        if tally.is_other_quarter(month):
            tally.leave_out("other_quarter", sign * calls)
            continue
        if why := _reason_to_leave_out(scope, direction, place, jurisdiction):
            tally.leave_out(why, sign * calls)
        elif scope.factor == Factor.PIU:
            tally.count(month, sign * calls, total * (jurisdiction == "interstate"), total)
        else:
            tally.count(month, sign * calls, voip, total)
        unnumbered, voip_at_company = map(Decimal, doubted.get(tuple(kind), "00"))
        doubts.voip_at_carrier += voip
        doubts.voip_at_company += sign * voip_at_company
        if why not in ("other_direction", "other_state", "local"):
            doubts.perhaps_in_state += total
            doubts.unnumbered += sign * unnumbered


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
    if scope.factor == Factor.PIU:
        return None if jurisdiction in ("interstate", "intrastate") else jurisdiction
    if jurisdiction == "local" or (
        scope.basis == Basis.INTRASTATE and jurisdiction != "intrastate"
    ):
        return jurisdiction
    return None
