"""Adds DuckDB's groups of calls into the totals that are kept."""

from collections import Counter, defaultdict
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any, NamedTuple

from factors.evidence.calls import sql
from factors.evidence.calls.layouts import Layout
from factors.evidence.calls.query import Group
from portal import wording
from portal.additions import released
from portal.tables.faults import Fault


class Kind(NamedTuple):
    """What the kept totals are grouped by."""

    # A month as its first day, or a UTC hour where the profile's zone decides the month.
    when: str
    direction: str
    place: str
    jurisdiction: str
    # As a group's. It stands last in a kept row, and only if it is not empty.
    companies: str = ""

    def kept_with(self, *figures: object) -> list[object]:
        return [*self[:4], *figures, *filter(None, [self.companies])]


class Totals:
    def __init__(self) -> None:
        self.sums: dict[Kind, list[Any]] = {}
        # Seconds with no usable number, and seconds with a VoIP number at the Company's end.
        self.doubts: defaultdict[Kind, list[Any]] = defaultdict(lambda: [0, 0])
        self.left_out: Counter[str] = Counter()
        self.faults: list[Fault] = []
        self.unknown_directions: set[str] = set()
        self.notes: list[str] = []
        # The part of these totals that earlier uploads hold too, by their ids.
        self.also_in: defaultdict[str, Totals] = defaultdict(Totals)

    def add(self, kind: Kind, calls: int, voip: Decimal, seconds: Decimal) -> None:
        before = self.sums.get(kind, [0, 0, 0])
        self.sums[kind] = [before[0] + calls, before[1] + voip, before[2] + seconds]

    def add_group(self, group: Group) -> None:
        if group.reason != "counted":
            self.left_out[group.reason] += group.calls
            return
        assert group.direction and group.seconds is not None
        kind = Kind(
            _when(group), group.direction, group.company_place, group.jurisdiction, group.companies
        )
        self.add(kind, group.calls, group.seconds * bool(group.is_ip), group.seconds)
        for index, is_doubtful in enumerate((group.lacks_number, group.is_company_end_listed)):
            if is_doubtful:
                self.doubts[kind][index] += group.seconds

    def merge(self, other: "Totals") -> None:
        for kind, sums in other.sums.items():
            self.add(kind, *sums)
        for kind, seconds in other.doubts.items():
            self.doubts[kind] = [*map(sum, zip(self.doubts[kind], seconds, strict=True))]
        for uploads, part in other.also_in.items():
            self.also_in[uploads].merge(part)
        self.left_out += other.left_out
        self.notes += other.notes

    def summary(self) -> dict[str, Any]:
        calls = [
            kind.kept_with(n, str(voip), str(total)) for kind, (n, voip, total) in self.sums.items()
        ]
        return {
            "calls": calls,
            "left_out": self.left_out,
            "notes": list(dict.fromkeys(self.notes)),
            "doubts": [kind.kept_with(*map(str, seconds)) for kind, seconds in self.doubts.items()],
            "also_in": {uploads: part.summary() for uploads, part in self.also_in.items()},
        }


def judge(groups: list[Group], layout: Layout, places: list[str], delimiter: str) -> Totals:
    """The query has judged each call, so only `groups` matters. A fault here has no row."""
    totals = Totals()
    for group in groups:
        if group.reason.startswith(sql.BAD):
            column = group.reason.removeprefix(sql.BAD)
            totals.faults.append(Fault("Some of its cells cannot be read.", column=column))
        elif group.reason == "filtered":
            totals.left_out["filtered"] += group.calls + group.duplicates
        else:
            totals.left_out["duplicate"] += group.duplicates
            totals.add_group(group)
            if group.also_in:
                totals.also_in[group.also_in].add_group(group)
    totals.left_out = +totals.left_out
    totals.notes += _prefix_notes([group for group in groups if group.reason == "counted"])
    return totals


def span_of(groups: list[Group]) -> list[str]:
    """The first and last days, give or take the zone. Empty if no row has one."""
    starts = [start for g in groups for start in (g.first_start, g.last_start) if start]
    return [str(min(starts).date()), str(max(starts).date())] if starts else []


def _when(group: Group) -> str:
    hour: datetime | None = group.utc_hour
    return hour.replace(tzinfo=UTC).isoformat() if hour else f"{group.month:%Y-%m}-01"


def _prefix_notes(groups: list[Group]) -> list[str]:
    prefixes = sorted({group.a_prefix for group in groups if group.a_prefix})[:5]
    if not prefixes:
        return []
    calls = wording.counted(sum(group.prefixed for group in groups), "call")
    examples = wording.listed(prefixes, "or")
    return [f"A dialling prefix, such as {examples}, was stripped from a number in {calls}."]


__getattr__ = released.names_of(__name__)
