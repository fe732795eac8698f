from argparse import ArgumentParser
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from django.core.files import File

from factors.carrier_letters import _matching, _readings, _sources
from factors.carrier_letters._grid import Box, Grid, columns_of
from factors.carrier_letters._recording import Recording, on_record
from factors.filings.models import Filing, Status
from portal import wording
from portal.errors import Refusal
from portal.records import documents, files, telling
from portal.tables import writer
from portal.tables.commands import TableCommand, iso_date
from portal.users import carriers

COLUMNS = ("account", "factor", "direction", "percent", "status", "effective_on", "reference")
RECORDED = "This file is already on record for that day, so nothing more was recorded."


class Command(TableCommand):
    help = "Record a carrier's own sheet of factors, all or none, and print its filings."

    def add_arguments(self, parser: ArgumentParser) -> None:
        self.add_input_arguments(parser)
        self.add_output_arguments(parser)
        add = parser.add_argument
        add("--carrier", required=True, metavar="NAME")
        add("--received-on", required=True, metavar="DATE", help="the day that it reached you")
        add("--document", type=Path, metavar="FILE", help="its covering letter or email, to keep")
        add("--signed-by", default="", metavar="NAME", help="only if the letter says")
        add("--dry-run", action="store_true", help="check, and save nothing")

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        carrier = carriers.named(options["carrier"])
        day = iso_date(options["received_on"], "--received-on")
        if len(options["signed_by"]) > 150:
            raise Refusal("--signed-by: use at most 150 characters.")
        if options["file_format"] == "xlsx" and not options["output"]:
            raise Refusal("A workbook cannot be shown here. Add --output FILE.")
        uploads = [self._upload(path) for path in (file, options["document"]) if path]
        content = _sources.sheet_in(uploads[0])
        grid, columns = Grid(carrier, day), columns_of(carrier)
        with self.columns_chosen(columns, options) as chosen:
            fitted, notes, doubts = _readings.read(grid, content, chosen)
        grid.take_fitted(fitted)
        notes += map(str, fitted.left_out)
        notes += map(_not_covered, grid.not_covered())
        digests = [files.sha256(one) for one in (uploads[0], files.from_bytes("", content))]
        if earlier := on_record(carrier, digests, day):
            self.note([RECORDED])
            self._print([*map(_row, earlier)], options)
            return
        self.warn(doubts)
        try:
            grid.check()
        finally:
            self.note(notes)
        self.warn(f"{box.account}: {text}" for box in grid.figures for text in box.warnings)
        if options["dry_run"]:
            self._print([*map(_row_to_be, grid.figures)], options)
            return
        if output := options["output"]:
            output.touch()  # Nothing is recorded if the result cannot be written.
        filed = self._record(grid, uploads, options["signed_by"])
        if chosen:
            _matching.remember(carrier, content, columns, chosen)
        self._print([*map(_row, filed)], options)

    def _upload(self, path: Path) -> File:
        upload = files.from_bytes(path.name, self.table(path))
        documents.check_size(upload)
        return upload

    def _record(self, grid: Grid, uploads: Sequence[File], signed_by: str) -> list[Filing]:
        notes: list[str] = []
        kept = [_sources.keep(grid.carrier, one, notes, by=None) for one in reversed(uploads)]
        sources = list(dict.fromkeys(source for own in reversed(kept) for source in own))
        recording = Recording(grid, sources, signed_by)
        if not recording.new:  # Under the same covering letter, or by a colleague just now.
            self.note([RECORDED])
            return recording.earlier
        with telling.noting() as told:
            filed = recording.save(by=None)
        if waiting := sum(filing.needs_decision for filing in filed):
            notes.append(f"Waiting for a decision by staff: {wording.counted(waiting, 'filing')}.")
        self.note([*notes, *filter(None, [told.news, told.warning])])
        return filed

    def _print(self, rows: list[tuple[Any, ...]], options: dict[str, Any]) -> None:
        """Print the rows. The column `service` is there only if some row has one."""
        columns = (*COLUMNS, "service") if any(row[-1] for row in rows) else COLUMNS
        table = writer.write(options["file_format"], columns, (row[: len(columns)] for row in rows))
        self.deliver(table, options["output"])


def _row(filing: Filing) -> tuple[Any, ...]:
    figure = (filing.account.number, str(filing.factor), str(filing.direction), filing.percent)
    return *figure, filing.status.value, filing.effective_on, filing.reference, filing.service


def _row_to_be(box: Box) -> tuple[Any, ...]:
    figure = (box.account.number, str(box.slot.factor), str(box.slot.direction), box.percent)
    if box.occasion.needs_decision:
        return *figure, Status.PENDING.value, None, "", box.slot.service
    return *figure, Status.ACCEPTED.value, box.occasion.effective_on, "", box.slot.service


def _not_covered(found: tuple[object, list[str]]) -> str:
    account, lacking = found
    return f"The letter gives no {wording.listed(lacking, 'or') or 'figure'} for account {account}."
