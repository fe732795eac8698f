"""Takes the share for one scope out of the kept totals."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from typing import Any
from zoneinfo import ZoneInfo

from factors.evidence.area_codes import TOLL_FREE
from factors.evidence.shares import Scope, Share, Tally, of_file, otherwise
from factors.rules.arithmetic import ZERO
from factors.rules.terms import Basis, Direction, Factor
from portal import wording
from portal.tables.doubts import Doubt

MOST_UNNUMBERED = Decimal("0.05")
# Of the seconds. Fewer cannot move a share by more than a tenth of a point.
LEAST_DOUBTED = Decimal("0.001")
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
    """The scope's share of the calls in these files.

    A row that several of the files hold counts once, if each summary has its upload's `id`.
    """
    tally, doubts = Tally(scope, "seconds"), _Doubts()
    uploads = {str(summary.get("id")) for summary in summaries}
    for summary in summaries:
        own = scope_in(summary, scope)
        _add(summary, 1, tally, doubts, own)
        for earlier, part in summary.get("also_in", {}).items():
            if uploads.intersection(earlier.split()):
                rows_before = tally.rows
                _add(part, -1, tally, doubts, own)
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
    for summary in summaries:
        for doubted in summary.get("doubted", []):
            _weigh(doubted, share, scope_in(summary, scope), of_file(summary))
    if scope.factor == Factor.PVU:
        return share
    if not share.voip:
        share.warnings.append(NO_INTERSTATE)
    return replace(share, measures="interstate")


def _weigh(doubted: dict[str, Any], share: Share, scope: Scope, file: str) -> None:
    """Add a doubt that moves the share to its warnings or, if it is slight, to its notes."""
    as_read, other = (_in_scope(doubted[name], scope) for name in ("as_read", "otherwise"))
    moved_voip, moved_total = other[0] - as_read[0], other[1] - as_read[1]
    if not moved_voip and not moved_total:
        return
    whole, condition = share, doubted["condition"]
    if doubted["sample"]:
        voip, total = _in_scope(doubted["sample"], scope)
        whole, condition = replace(share, voip=voip, total=total), f"{condition}, in that sample"
    if max(abs(moved_voip), abs(moved_total)) < whole.total * LEAST_DOUBTED:
        share.notes.append(f"{file}{doubted['seen']} That is too little to move the share.")
        return
    voip, total = whole.voip + moved_voip, whole.total + moved_total
    rest = replace(whole, voip=voip, total=total) if total > 0 else None
    # A row that two files share was doubted in both, but counted once.
    figure = otherwise(whole, rest, condition) if whole.total and 0 <= voip <= total else ""
    share.warnings.append(file + str(Doubt(doubted["seen"], [], doubted["advice"], figure)))


def _in_scope(calls: list[list[Any]], scope: Scope) -> tuple[Decimal, Decimal]:
    tally = Tally(scope, "seconds")
    _add({"calls": calls, "left_out": {}}, 1, tally, _Doubts(), scope)
    return tally.voip, tally.total


def _gathered(summaries: Sequence[dict[str, Any]], key: str) -> list[str]:
    return list(dict.fromkeys(text for summary in summaries for text in summary.get(key, [])))


def scope_in(summary: dict[str, Any], scope: Scope) -> Scope:
    """The scope, without its company if the reading had no list of that company's exchanges.

    The state alone then decides.
    """
    return scope if scope.company in summary.get("companies", ()) else replace(scope, company="")


def _add(summary: dict[str, Any], sign: int, tally: Tally, doubts: _Doubts, scope: Scope) -> None:
    zone = ZoneInfo(scope.time_zone)
    doubted = {(*row[:4], *row[6:]): row[4:6] for row in summary.get("doubts", [])}
    for reason, calls in summary["left_out"].items():
        tally.leave_out(reason, sign * calls)
    for when, direction, place, jurisdiction, calls, voip, total, *companies in summary["calls"]:
        kind = (when, direction, place, jurisdiction, *companies)
        month, voip, total = _month(when, zone), sign * Decimal(voip), sign * Decimal(total)
        if tally.is_other_quarter(month):
            tally.leave_out("other_quarter", sign * calls)
            continue
        if why := _reason_to_leave_out(scope, *kind[1:]):
            tally.leave_out(why, sign * calls)
        elif scope.factor == Factor.PIU:
            tally.count(month, sign * calls, total * (jurisdiction == "interstate"), total)
        else:
            tally.count(month, sign * calls, voip, total)
        unnumbered, voip_at_company = map(Decimal, doubted.get(kind, "00"))
        doubts.voip_at_carrier += voip
        doubts.voip_at_company += sign * voip_at_company
        if why not in ("other_direction", "other_state", "other_company", "local"):
            doubts.perhaps_in_state += total
            doubts.unnumbered += sign * unnumbered


def _month(when: str, zone: ZoneInfo) -> date:
    if "T" not in when:
        return date.fromisoformat(when)
    return datetime.fromisoformat(when).astimezone(zone).date().replace(day=1)


def _reason_to_leave_out(
    scope: Scope, direction: str, place: str, jurisdiction: str, companies: str = ""
) -> str | None:
    """Why such calls are outside the scope, if they are. `place` is the Company's end user's."""
    if scope.direction not in (Direction.BOTH, direction):
        return "other_direction"
    if place != scope.state:
        return {"": "unknown_state", TOLL_FREE: "toll_free"}.get(place, "other_state")
    if scope.company and scope.company not in companies.split():
        return "other_company"
    if scope.factor == Factor.PIU:
        return None if jurisdiction in ("interstate", "intrastate") else jurisdiction
    if jurisdiction == "local" or (
        scope.basis == Basis.INTRASTATE and jurisdiction != "intrastate"
    ):
        return jurisdiction
    return None
