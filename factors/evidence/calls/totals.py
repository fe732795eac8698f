"""Judges DuckDB's groups of calls, and adds them into the totals that are kept."""

from collections import Counter
from collections.abc import Callable
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from functools import cache
from typing import Any, NamedTuple

from factors.evidence.calls.layouts import OTHER_CARRIER, Layout
from factors.evidence.calls.query import Group
from factors.evidence.calls.sql import MEANINGS, RELATIONS
from portal.tables import cells
from portal.tables.faults import Fault

IP_WORDS = dict.fromkeys((*cells.YES, "ip", "voip", "sip", "1.0"), True) | dict.fromkeys(
    (*cells.NO, "tdm", "pstn", "0.0"), False
)
JURISDICTIONS = {"inter": "interstate", "intra": "intrastate", "international": "interstate"} | {
    word: word for word in ("interstate", "intrastate", "local")
}
NO_JURISDICTION = ("", "unknown", "indeterminate", "toll-free", "toll free")
A_DAY = timedelta(days=1)


class Kind(NamedTuple):
    """What the kept totals are grouped by."""

    # A month as its first day, or a UTC hour where the profile's zone decides the month.
    when: str
    direction: str
    place: str
    jurisdiction: str


class Totals:
    def __init__(self) -> None:
        self.sums: dict[Kind, list[Any]] = {}
        self.left_out: Counter[str] = Counter()
        self.faults: list[Fault] = []
        self.unknown_directions: set[str] = set()
        self.notes: list[str] = []

    def add(self, kind: Kind, calls: int, voip: Decimal, seconds: Decimal) -> None:
        before = self.sums.get(kind, [0, 0, 0])
        self.sums[kind] = [before[0] + calls, before[1] + voip, before[2] + seconds]

    def merge(self, other: "Totals") -> None:
        for kind, sums in other.sums.items():
            self.add(kind, *sums)
        self.left_out += other.left_out
        self.notes += other.notes

    def summary(self) -> dict[str, Any]:
        calls = [[*kind, n, str(voip), str(total)] for kind, (n, voip, total) in self.sums.items()]
        return {"calls": calls, "left_out": self.left_out, "notes": list(dict.fromkeys(self.notes))}


def judge(groups: list[Group], layout: Layout, places: list[str], delimiter: str) -> Totals:
    totals, habits = Totals(), cells.Habits(delimiter, layout.date_order)
    for written in {group.written_day for group in groups if group.written_day}:
        habits.learn_date(written)
    month_of = cache(lambda written: str(cells.day(written, habits).replace(day=1)))

    for group in groups:
        if group.written_day == "":  # With no date it may be an empty row, not an unanswered call.
            totals.faults.append(
                Fault("This cell is empty, but needs a value.", group.first_row, "start")
            )
        elif not group.is_answered:
            totals.left_out["unanswered"] += group.calls
        elif MEANINGS[group.direction] == OTHER_CARRIER:
            totals.left_out[OTHER_CARRIER] += group.calls
        else:
            _judge_group(group, totals, places, month_of)
    totals.notes += [f"{repair}." for repair in habits.repairs]
    return totals


def _judge_group(
    group: Group, totals: Totals, places: list[str], month_of: Callable[[str], str]
) -> None:
    faults = {}
    try:
        when = _when(group, month_of)
    except ValueError as error:
        faults["start"] = str(error)
    if group.direction_word is not None:
        totals.unknown_directions.add(group.direction_word.strip().lower())
        faults["direction"] = (
            f"“{group.direction_word}” is not originating or terminating. Say what it means."
        )
    is_ip = group.ip if isinstance(group.ip, bool) else IP_WORDS.get((group.ip or "").lower())
    if is_ip is None:
        faults["ip"] = f"“{group.ip or ''}” is not one of: yes, no."
    jurisdiction = _jurisdiction(group)
    if jurisdiction is None:
        faults["jurisdiction"] = (
            f"“{group.jurisdiction}” is not one of: interstate, intrastate, local."
        )
    if group.bad_answer:
        faults["answered"] = f"“{group.bad_answer}” does not say whether the call was answered."
    if group.seconds is None:
        faults["seconds"] = f"“{group.bad_seconds}” is not a number of seconds."
    for column, value in (("calling", group.bad_calling), ("called", group.bad_called)):
        if value:
            faults[column] = (
                f"“{value}” is in scientific notation, so its digits are lost. "
                "Use the file as the switch wrote it."
            )
    if faults or group.seconds is None or jurisdiction is None:
        totals.faults += (Fault(text, group.first_row, column) for column, text in faults.items())
        return
    kind = Kind(when, MEANINGS[group.direction] or "", places[group.company_place], jurisdiction)
    totals.add(kind, group.calls, group.seconds * bool(is_ip), group.seconds)


def _when(group: Group, month_of: Callable[[str], str]) -> str:
    if group.month:
        return f"{date(1970, 1, 1) + group.month * A_DAY:%Y-%m}-01"
    if group.utc_hour is None:
        return month_of(group.written_day or "")
    hour = datetime.fromtimestamp(int(group.utc_hour) * 3600, UTC)
    is_near_a_boundary = (hour - A_DAY).month != (hour + A_DAY).month
    return hour.isoformat() if is_near_a_boundary else f"{hour:%Y-%m}-01"


def _jurisdiction(group: Group) -> str | None:
    by_area_codes = RELATIONS[group.relation]
    if group.jurisdiction is None:
        return by_area_codes
    if (said := group.jurisdiction.lower()) in NO_JURISDICTION:
        return "toll_free" if by_area_codes == "toll_free" else "unknown_jurisdiction"
    return JURISDICTIONS.get(said)
