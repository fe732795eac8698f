"""Runs the checks over a reading, and keeps what is needed to word each doubt for any filing."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from factors.evidence.calls import _sampling, sql
from factors.evidence.calls._checks import (
    Calls,
    Suspicion,
    call_number,
    end_times,
    labels,
    long_calls,
    odd_numbers,
    overlaps,
    resaved_durations,
    shared_ids,
    times_of_day,
    unsaid_units,
    unused_columns,
)
from factors.evidence.calls.copies import Part
from factors.evidence.calls.layouts import Layout
from factors.evidence.calls.query import Group, Session
from factors.evidence.calls.totals import Totals
from portal import wording
from portal.tables.doubts import rows_in_words
from portal.tables.matching import Sample

# Those that tell the cause come first, since a call is named only by the first that finds it.
CHECKS = (
    *(unused_columns, resaved_durations, unsaid_units, end_times, shared_ids, overlaps),
    *(long_calls, odd_numbers, times_of_day),
)
_MORE = ("calling", "called", "calling_digits", "called_digits", "carrier_place")


class Doubting:
    def __init__(
        self,
        session: Session,
        parts: Sequence[Part],
        groups: Sequence[Group],
        keep_alive: Callable[[float], None],
    ) -> None:
        self._session, self._parts, self._groups = session, parts, groups
        self._keep_alive = keep_alive

    def check(self, reading: sql.Reading, layout: Layout, scratch: Path) -> dict[str, list[Any]]:
        """Run the checks.

        Returns `warnings`, which hold for any filing, and the calls `doubted`.
        """
        shape, sample = self._parts[0].shape, _sampling.sample_of(reading, scratch)
        first_rows = [row for _, row in shape.calls if layout.wants(row)]
        top = Sample(shape.with_units().sample.headings, first_rows)
        calls = Calls(layout, sample.reading, sample.is_whole, top, self._run)
        self._load(calls)
        doubted = [*self._doubted(calls), *([] if calls.is_whole else self._long_calls())]
        return {"warnings": [*map(str, labels.doubts(calls, shape))], "doubted": doubted}

    def _run(self, statement: str) -> list[Any]:
        return self._session.run(statement, self._keep_alive)

    def _load(self, calls: Calls) -> None:
        reading, once = calls.reading, ""
        more = [f"{call_number(reading)} AS call", *_MORE, *reading.cells]
        if calls.layout.keep_duplicates or any(group.duplicates for group in self._groups):
            cells = ", ".join(f"unpadded({cell})" for cell in reading.cells)
            once = f"QUALIFY row_number() OVER (PARTITION BY {cells} ORDER BY call) = 1"
        steps = sql.described(
            reading,
            calls.layout,
            more,
            by_list=self._session.by_list,
            by_exchange=self._session.by_exchange,
        )
        self._run(
            f"""CREATE OR REPLACE TEMP TABLE sampled AS WITH {steps}
            SELECT * FROM alike WHERE reason = 'counted'::reason {once}"""
        )

    def _doubted(self, calls: Calls) -> Iterator[dict[str, Any]]:
        named: set[int] = set()
        for suspicion in (one for check in CHECKS for one in check.suspicions(calls)):
            found = [
                call for [call] in self._run(f"SELECT call FROM ({suspicion.query}) ORDER BY 1")
            ]
            if named.issuperset(found):
                continue
            named.update(found)
            as_read = f"FROM sampled WHERE call IN (SELECT call FROM ({suspicion.query}))"
            yield _kept(suspicion, self._where(found, is_whole=calls.is_whole)) | {
                "as_read": self._totals(as_read),
                "otherwise": self._totals(suspicion.query),
                "sample": None if calls.is_whole else self._totals("FROM sampled"),
            }

    def _long_calls(self) -> Iterator[dict[str, Any]]:
        if long := [g for g in self._groups if g.is_long and g.reason == "counted"]:
            count = wording.counted(sum(group.calls for group in long), "call")
            first = min(group.first_start for group in long if group.first_start)
            where = f"{count}, the first starting at {first:%Y-%m-%d %H:%M:%S}"
            totals = {"as_read": _summed(long), "otherwise": [], "sample": None}
            yield _kept(long_calls.TOO_LONG, where) | totals

    def _totals(self, query: str) -> list[list[Any]]:
        return _summed(Group(*row) for row in self._run(f"WITH alike AS ({query}) {sql.SUMS}"))

    def _where(self, found: list[int], *, is_whole: bool) -> str:
        part = found[0] >> 32
        rows = [call - (part << 32) for call in found if call >> 32 == part]
        where = rows_in_words(rows)
        if len(self._parts) > 1:
            where += f" of {self._parts[part].source.name}"
            where += ", and rows of other files" if len(rows) < len(found) else ""
        return where if is_whole else f"{where}, in a sample of the file"


def _kept(suspicion: Suspicion, where: str) -> dict[str, Any]:
    return {
        "seen": f"{where}: {suspicion.seen}",
        "advice": suspicion.advice,
        "condition": suspicion.condition,
        "offer": suspicion.offer,
    }


def _summed(groups: Iterable[Group]) -> list[list[Any]]:
    """The groups' totals, in the form of a summary's `calls`."""
    totals = Totals()
    for group in groups:
        totals.add_group(group)
    return list(totals.summary()["calls"])
