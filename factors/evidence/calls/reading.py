"""Reads a file of calls into totals.

A clean file goes straight to DuckDB. Any other is first copied out row by row, tidied and
numbered, which is slower but reads what people really save and lets a fault name its row.
"""

import csv
import re
from collections import defaultdict
from collections.abc import Callable, Collection
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from factors.evidence.area_codes import AreaCodes
from factors.evidence.calls import query, sql
from factors.evidence.calls.layouts import Layout, Shape, moved, shape_of
from factors.evidence.calls.sources import Source, unpacked
from factors.evidence.calls.totals import Totals, judge
from portal.tables.cells import Habits
from portal.tables.faults import BadTable, Fault
from portal.tables.reader import is_footnote, is_totals, left_out_note

Progress = Callable[[float], None]
FAULTS_KEPT = 50
ROWS_BETWEEN_REPORTS = 100_000


class BadCalls(BadTable):
    """Also gives the words in the direction column that the layout does not explain."""

    def __init__(self, name: str, faults: list[Fault], unknown_directions: Collection[str]) -> None:
        firsts: dict[tuple[str, str], Fault] = {}
        for fault in sorted(faults, key=lambda fault: fault.row or 0):
            firsts.setdefault((fault.column, fault.message), fault)
        suffix = f" (in {name})" if name else ""
        shown = list(firsts.values())[:FAULTS_KEPT]
        super().__init__(*(fault._replace(message=fault.message + suffix) for fault in shown))
        self.unknown_directions = sorted(unknown_directions)[:FAULTS_KEPT]


def summarise(
    path: Path,
    layout: Layout,
    area_codes: AreaCodes,
    numbers: Collection[int] | None = None,
    on_progress: Progress = lambda done: None,
) -> dict[str, Any]:
    totals = Totals()
    with unpacked(path) as sources:
        shapes = [shape_of(source) for source in sources]
        for index, (source, shape) in enumerate(zip(sources, shapes, strict=True)):
            fitted = moved(layout, shapes[0], shape)
            if fitted is None:
                raise BadTable(f"{source.name} has other columns than {sources[0].name}.")

            def report(done: float, before: int = index) -> None:
                on_progress((before + done) / len(sources))

            totals.merge(_Reader(source, shape, fitted, area_codes, numbers, report).totals())
    if not totals.sums and not totals.left_out:
        raise BadTable("The file has a header but no calls.")
    return totals.summary()


class _Reader:
    def __init__(
        self,
        source: Source,
        shape: Shape,
        layout: Layout,
        area_codes: AreaCodes,
        numbers: Collection[int] | None,
        report: Progress,
    ) -> None:
        self.source, self.shape, self.layout = source, shape, layout
        self.area_codes, self.numbers, self.report = area_codes, numbers, report

    def totals(self) -> Totals:
        if not self.shape.calls:
            return Totals()
        totals = self._as_it_is() or self._row_by_row()
        if totals.faults:
            raise BadCalls(self.source.name, totals.faults, totals.unknown_directions)
        if titles := [number for number, row in self.shape.titles if row[0][:4] != "sep="]:
            totals.notes.append(left_out_note("a title", titles))
        return totals

    def _judged(self, reading: sql.Reading) -> Totals:
        habits, places = Habits(), self.layout.places
        for written in self.shape.words_in(places["seconds"]):
            habits.learn_number(written)
        starts = (written.upper() for written in self.shape.words_in(places["start"]))
        reading = reading._replace(
            has_decimal_commas=habits.decimal_marks == {","} and self.source.delimiter != ",",
            has_short_zones=any(len(s) == 19 and re.fullmatch(sql.ZONED, s) for s in starts),
        )
        groups = query.groups(reading, self.layout, self.area_codes, self.numbers, self.report)
        return judge(groups, self.layout, sql.place_names(self.area_codes), self.source.delimiter)

    def _as_it_is(self) -> Totals | None:
        source, shape = self.source, self.shape
        if source.encoding not in ("utf-8", "utf-8-sig") or set(str(source.path)) & set("*?["):
            return None
        if max(self.layout.places.values()) >= shape.width:
            return None
        skip = shape.calls[0][0] - 1
        try:
            totals = self._judged(
                sql.Reading(source.path, source.delimiter, skip, shape.width, self.layout.places)
            )
        except query.Unreadable:
            return None
        return None if totals.faults else totals

    def _row_by_row(self) -> Totals:
        places = self.layout.places
        with TemporaryDirectory(prefix="pvu-calls-") as folder:
            path = Path(folder, "tidy.csv")
            notes = self._copy_tidied(path)
            in_order = {name: index for index, name in enumerate(places)}
            try:
                totals = self._judged(
                    sql.Reading(path, ",", 0, len(places) + 1, in_order, len(places))
                )
            except query.Unreadable as error:
                raise BadTable(f"The calls could not be added up ({error}).") from None
        totals.notes += notes
        return totals

    def _copy_tidied(self, path: Path) -> list[str]:
        shape, wanted = self.shape, list(self.layout.places.values())
        first, heading = shape.calls[0][0], shape.heading[1] if shape.heading else None
        left_out = defaultdict(list)
        with path.open("w", encoding="utf-8", newline="") as file:
            output = csv.writer(file, lineterminator="\n")
            for number, row in self.source.rows():
                if number % ROWS_BETWEEN_REPORTS == 0:
                    self.report(0)
                if number < first or not any(row):
                    continue
                if what := _not_a_call(row, heading, self.layout.places["start"]):
                    left_out[what].append(number)
                    continue
                if heading and any(row[shape.width :]):
                    raise BadTable(Fault("This row has more cells than the header.", number))
                output.writerow([*(row[i] if i < len(row) else "" for i in wanted), number])
        return [left_out_note(what, numbers) for what, numbers in left_out.items()]


def _not_a_call(row: list[str], heading: list[str] | None, start: int) -> str | None:
    if start < len(row) and row[start][:1].isdigit() and any(row[1:]):
        return None
    if row == heading:
        return "a repeated header"
    return "totals" if is_totals(row) else "a footnote" if is_footnote(row) else None
