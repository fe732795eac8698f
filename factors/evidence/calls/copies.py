"""Gives the query an upload's tables: as they are if it can read them so, or as one tidy copy."""

import csv
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from factors.evidence.calls import faulty_rows
from factors.evidence.calls.layouts import Layout, Shape, order_in, shape_of
from factors.evidence.calls.sources import Source
from factors.evidence.calls.sql import Reading
from portal.tables.body import TOO_MANY_CELLS
from portal.tables.cells import Merged, Uncalculated
from portal.tables.clutter import left_out_note
from portal.tables.faults import MOST_FAULTS, Fault

ROWS_BETWEEN_REPORTS = 100_000
SHARED_DURATION = "This call shares a merged duration with the one above. Give each its own."


class Part(NamedTuple):
    """One of an upload's tables."""

    source: Source
    shape: Shape
    # Where it has each of the first table's columns. None if it has other columns.
    order: list[int] | None


def parts_of(sources: Sequence[Source], first: Shape) -> list[Part]:
    shapes = [shape_of(source) for source in sources]
    return [
        Part(s, shape, order_in(first, shape)) for s, shape in zip(sources, shapes, strict=True)
    ]


def as_they_are(parts: Sequence[Part], width: int, layout: Layout) -> Reading | None:
    """A reading of the files themselves. None unless all are UTF-8 text, saved in one way."""
    ways = {(part.source.delimiter, part.shape.calls[0][0] - 1) for part in parts}
    for source, _, order in parts:
        is_text = source.encoding in ("utf-8", "utf-8-sig") and not source.has_padding
        is_a_pattern = set(str(source.path)) & set("*?[")  # To DuckDB, such a path is one.
        if len(ways) > 1 or not is_text or is_a_pattern or order != sorted(order or []):
            return None
    path, *more = (part.source.path for part in parts)
    return Reading(path, *ways.pop(), width, layout.places, more_paths=tuple(more))


class Copy:
    """An upload's rows, tidied and numbered, with no totals, footnotes or repeated headers."""

    def __init__(self, path: Path, width: int, layout: Layout) -> None:
        self.width, self.layout = width, layout
        # After the cells come those of a longer row, joined, then its number and its table's.
        self.reading = Reading(path, ",", 0, width + 3, layout.places, row_place=width + 1)
        self.notes: list[str] = []
        self.faults: list[Fault] = []

    def write(self, parts: Sequence[Part], keep_alive: Callable[[], None]) -> "Copy":
        with self.reading.path.open("w", encoding="utf-8", newline="") as file:
            output = csv.writer(file, lineterminator="\n")
            for index, part in enumerate(parts):
                self._write(part, index, output.writerow, keep_alive)
        return self

    def _write(
        self,
        part: Part,
        index: int,
        write: Callable[[list[object]], object],
        keep_alive: Callable[[], None],
    ) -> None:
        source, shape, order = part
        width, is_moved = self.width, order != sorted(order or [])
        first, heading = shape.calls[0][0], shape.heading[1] if shape.heading else None
        within = f" (in {source.name})" if source.name else ""
        left_out, start, ends = defaultdict(list), self.layout.places["start"], self.layout.ends
        duration = self.layout.places["seconds" if "seconds" in self.layout.places else "end"]
        for number, row in source.rows():
            if number % ROWS_BETWEEN_REPORTS == 0:
                keep_alive()
            if number < first:
                continue
            row += [""] * (width - len(row))
            cells = [row[place] for place in order or []] if is_moved else row[:width]
            if what := faulty_rows.what_else(cells, heading, start, ends):
                left_out[what].append(number)
                continue
            if not source.encoding and len(self.faults) < MOST_FAULTS:
                self.faults += _uncalculated(cells, self.layout, number, within)
            if isinstance(cells[duration], Merged):
                if isinstance(cells[self.layout.places["called"]], Merged):
                    left_out["part of the call above"].append(number)
                    continue
                self.faults.append(Fault(SHARED_DURATION + within, number))
            beyond = "\t".join(row[width:]).rstrip()
            if beyond and heading and self.layout.wants(cells) and len(self.faults) < MOST_FAULTS:
                self.faults.append(Fault(TOO_MANY_CELLS + within, number))
            write([*cells, beyond, number, index])
        left_out.pop(faulty_rows.BLANK, None)
        self.notes += [left_out_note(what, numbers) for what, numbers in left_out.items()]
        self.notes += source.notes


def _uncalculated(cells: list[str], layout: Layout, number: int, within: str) -> list[Fault]:
    used = (
        (name, cells[place]) for name, place in (*layout.places.items(), *layout.clocks.items())
    )
    return [
        Fault(cell.complaint + within, number, name)
        for name, cell in used
        if isinstance(cell, Uncalculated)
    ]
