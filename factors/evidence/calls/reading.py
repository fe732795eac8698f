"""Reads a file of calls into totals.

A clean file goes straight to DuckDB. Any other is first copied out row by row, tidied and
numbered, which is slower but reads what people really save and lets a fault name its row.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from factors.evidence.area_codes import AreaCodes
from factors.evidence.calls import assumptions, copies, faulty_rows, query, repeats, spellings, sql
from factors.evidence.calls._doubting import Doubting
from factors.evidence.calls.copies import Part
from factors.evidence.calls.faulty_rows import FaultyRow
from factors.evidence.calls.layouts import Layout, Shape, shape_of
from factors.evidence.calls.query import Group
from factors.evidence.calls.sources import unpacked
from factors.evidence.calls.totals import judge, span_of
from portal import wording
from portal.additions import released
from portal.tables import text
from portal.tables.clutter import left_out_note
from portal.tables.faults import MOST_FAULTS, STOPPED, BadTable
from portal.tables.matching import Sample

Progress = Callable[[float], None]
# A file so small is read again as a numbered copy, for its notes to name the rows left out.
QUICK_TO_COPY = 2 * 1024 * 1024


class _Result(NamedTuple):
    reading: sql.Reading
    groups: list[Group]
    faulty: list[FaultyRow]


def summarise(
    path: Path,
    layout: Layout,
    area_codes: AreaCodes,
    numbers: Collection[int] | None = None,
    on_progress: Progress = lambda done: None,
    earlier: Callable[[list[str]], Mapping[int, Path]] = lambda span: {},
    doubts: Sequence[str] = (),
    exchanges: Mapping[str, Collection[int]] | None = None,
) -> dict[str, Any]:
    """Read a file of calls, and return the summary that is kept.

    `earlier` takes the file's first and last days, and gives by id the uploads that may hold the
    same rows. `doubts` are those about the list of numbers. `exchanges` has each company's
    exchanges, by its key.
    """
    with ExitStack() as stack:
        sources = stack.enter_context(unpacked(path))
        shapes = [shape_of(source) for source in sources]
        first = next((shape for shape in shapes if shape.calls), None)
        if first is None:
            raise BadTable("The file has a header but no calls.")
        layout = assumptions.settled(layout, shapes[0], first, has_numbers=numbers is not None)
        parts = [
            part
            for part in copies.parts_of(sources, first)
            if part.shape.heading or part.shape.calls
        ]
        if other := next((part for part in parts if part.order is None), None):
            raise BadTable(f"{other.source.name} has other columns than {sources[0].name}.")
        folder = Path(stack.enter_context(TemporaryDirectory(prefix="pvu-calls-")))
        session = stack.enter_context(query.session(area_codes, numbers, exchanges))
        reader = _Reader([p for p in parts if p.shape.calls], layout, session, folder, on_progress)
        result = reader.read()
        span = span_of(result.groups)
        if span and not layout.keep_duplicates and (paths := earlier(span)):
            reader.earlier = dict(_comparable(paths, first, stack))
            result = reader.read() if reader.earlier else result
        checked = reader.doubts_about(result)

    totals = judge(result.groups, layout, [], "")
    if not totals.sums and not totals.left_out:
        raise BadTable("The file has a header but no calls.")
    totals.notes += [*result.reading.spellings.notes, *reader.notes]
    remarks = assumptions.of(layout, reader.sample, result.reading.spellings, result.groups)
    totals.notes += remarks.pop("notes")
    remarks["warnings"] += [*checked.pop("warnings"), *doubts]
    return totals.summary() | remarks | checked | {"span": span, "companies": [*(exchanges or ())]}


def _comparable(
    paths: Mapping[int, Path], first: Shape, stack: ExitStack
) -> Iterator[tuple[int, list[Part]]]:
    for upload, path in paths.items():
        with suppress(BadTable):  # Then it is no evidence either.
            parts = copies.parts_of(stack.enter_context(unpacked(path)), first)
            if alike := [part for part in parts if part.order and part.shape.calls]:
                yield upload, alike


class _Reader:
    def __init__(
        self,
        parts: list[Part],
        layout: Layout,
        session: query.Session,
        folder: Path,
        on_progress: Progress,
    ) -> None:
        self.parts, self.layout, self.session = parts, layout, session
        self.copy_paths = (folder / f"{number}.csv" for number in count())
        self.on_progress, self.done = on_progress, 0.0
        shape = parts[0].shape
        self.heading = shape.heading[1] if shape.heading else None
        self.sample = Sample(self.heading or [], [r for _, r in shape.calls if layout.wants(r)])
        self.width = shape.width if shape.heading else shape.sample.width
        if (widest := max([*layout.places.values(), *layout.wanted])) >= self.width:
            raise BadTable(f"There is no column {widest + 1}: the file has {self.width}.")
        self.earlier: dict[int, list[Part]] = {}
        self.notes: list[str] = []

    def read(self) -> _Result:
        result = self._as_it_is() or self._copied()
        for _, shape, _ in self.parts:
            if titles := [number for number, row in shape.titles if row[0][:4] != "sep="]:
                self.notes.append(left_out_note("a title", titles))
        return result

    def doubts_about(self, result: _Result) -> dict[str, list[Any]]:
        doubting = Doubting(self.session, self.parts, result.groups, self._keep_alive)
        try:
            return doubting.check(result.reading, self.layout, next(self.copy_paths))
        except query.Unreadable as error:
            unchecked = f"The calls were added up, but could not be checked ({error})."
            return {"warnings": [unchecked], "doubted": []}

    def _as_it_is(self) -> _Result | None:
        uploads = {0: self.parts} | self.earlier
        found = {n: copies.as_they_are(p, self.width, self.layout) for n, p in uploads.items()}
        readings = {upload: reading for upload, reading in found.items() if reading}
        if len(readings) < len(uploads):
            return None
        try:
            result = self._added_up(readings.pop(0), readings)
        except query.Unreadable:
            return None
        places = (self.layout.places["start"], self.layout.ends)
        others = Counter(
            faulty_rows.what_else(r.cells, self.heading, *places) for r in result.faulty
        )
        if None in others or len(result.faulty) == MOST_FAULTS:
            return None
        del others[faulty_rows.BLANK]
        if others and sum(part.source.path.stat().st_size for part in self.parts) < QUICK_TO_COPY:
            return None
        self.notes = [f"Left out as {w}: {wording.counted(n, 'row')}." for w, n in others.items()]
        return result

    def _copied(self) -> _Result:
        copy, earlier = self._copy(self.parts), {}
        if copy.faults:
            raise BadTable(*copy.faults)
        for upload, parts in self.earlier.items():
            with suppress(BadTable):
                earlier[upload] = self._copy(parts).reading
        try:
            result = self._added_up(copy.reading, earlier)
        except query.Unreadable as error:
            raise BadTable(f"The calls could not be added up ({error}).") from None
        if result.faulty:
            more = assumptions.record_type_warnings(self.layout, self.sample)
            if len(result.faulty) == MOST_FAULTS:
                more.append(STOPPED)
            order = result.reading.spellings.date_order
            raise faulty_rows.refusal(result.faulty, self.layout, order, *more)
        self.notes = copy.notes
        return result

    def _copy(self, parts: list[Part]) -> copies.Copy:
        copy = copies.Copy(next(self.copy_paths), self.width, self.layout)
        return copy.write(parts, self._keep_alive)

    def _added_up(self, reading: sql.Reading, earlier: Mapping[int, sql.Reading]) -> _Result:
        """Run the query.

        A spelling of times that the first rows did not show costs another pass.
        """
        layout, sample = self.layout, self.sample
        durations = sample.cells_in(layout.places.get("seconds", self.width))
        has_commas = spellings.has_decimal_commas(durations, self.parts[0].source.delimiter)
        known = self._learned(reading, spellings.Spellings.of(sample, layout), sample)
        found = None
        if not layout.keep_duplicates:
            found = repeats.find(self.session, reading, earlier, self._reporter(0, 0.4))
        while True:
            reading = reading._replace(spellings=known, has_decimal_commas=has_commas)
            groups = self.session.groups(reading, layout, self._reporter(self.done, 1), found)
            bad = sum(g.calls + g.duplicates for g in groups if g.reason.startswith(sql.BAD))
            faulty = self._faulty_rows(reading, min(bad, MOST_FAULTS)) if bad else []
            known = self._learned(reading, known, Sample([], [row.cells for row in faulty]))
            if known == reading.spellings:
                return _Result(reading, groups, faulty)

    def _learned(
        self, reading: sql.Reading, known: spellings.Spellings, sample: Sample
    ) -> spellings.Spellings:
        def search(pattern: str) -> str | None:
            statement = sql.start_like(reading, self.layout, pattern)
            return next((row[0] for row in self.session.run(statement, self._keep_alive)), None)

        return known.learned(sample, self.layout, search)

    def _faulty_rows(self, reading: sql.Reading, limit: int) -> list[FaultyRow]:
        rows = self.session.run(sql.faulty_rows(reading, self.layout, limit), self._keep_alive)
        return [
            FaultyRow(
                reason.removeprefix(sql.BAD),
                [text.tidy((cell or "").replace("\0", "")) for cell in cells],
                number and int(number),
                self.parts[int(part or 0)].source.name,
            )
            for reason, cells, number, part in rows
        ]

    def _reporter(self, first: float, last: float) -> Progress:
        def report(done: float) -> None:
            self.done = first + (last - first) * done
            self.on_progress(self.done)

        return report

    def _keep_alive(self, done: float = 0) -> None:
        self.on_progress(self.done)


__getattr__ = released.names_of(__name__)
