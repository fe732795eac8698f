"""Writes a period's records as one zip, which is made to be handed over."""

from collections.abc import Iterator, Sequence
from typing import IO, NamedTuple

from django.template.loader import render_to_string

from audits._archive import CHANGED, Archive, archive_in
from audits._listings import DISPUTES, FINDINGS, REQUESTS, STATEMENTS
from audits._record_zip import terms
from audits._record_zip.contents import Contents, contents_of
from audits._record_zip.letters import LETTERS, add_letters
from audits._record_zip.stretches import Stretches
from audits.models import RecordExport
from factors.filings.listing import FILINGS
from factors.tariffs.account_listing import ACCOUNTS, in_service_during
from factors.tariffs.models import Tariff
from factors.tariffs.selection import Selection
from factors.true_ups.exports import AdjustmentRow, Issued
from factors.true_ups.models import Statement
from portal import wording
from portal.records import knowledge
from portal.tables import writer
from portal.tables.listings import Listing, Row, ids_of


class Written(NamedTuple):
    """In words: what the zip holds, and what it lacks."""

    contents: str
    warnings: list[str]


def selection_of(export: RecordExport) -> Selection:
    tariffs = list(Tariff.objects.all())
    return Selection.among(
        tariffs, export.company_id, export.state, export.first_day, export.last_day
    )


def write(export: RecordExport, output: IO[bytes]) -> Written:
    """Write the zip. This keeps `export.percent_done` up to date, but does not save it."""
    knowledge.settle_now()
    with archive_in(output) as archive:
        sheets = _Sheets(export, archive)
        with knowledge.one_instant():
            known_at, selection = knowledge.last_moment(), selection_of(export)
            accounts = ids_of(in_service_during(selection))
            contents = sheets.add_all(selection, accounts)
        # A letter's file never changes, so copying them need not keep that transaction open.
        add_letters(archive, _counted_off(export, contents.letters, 60, 99))
        written = Written(_in_words(accounts, contents), sheets.warnings + _flaws_in(archive))
        context = {
            "export": export,
            "known_at": known_at,
            "tariffs": selection.tariffs,
            "written": written,
        }
        summary = render_to_string("audits/records_summary.txt", context)
        archive.add("summary.txt", [summary.encode()])
    return written


class _Sheets:
    def __init__(self, export: RecordExport, archive: Archive) -> None:
        self._export, self._archive = export, archive
        self.warnings: list[str] = []

    def add_all(self, selection: Selection, accounts: list[int]) -> Contents:
        stretches = Stretches(selection)
        self._add(ACCOUNTS, accounts, done_at=1)
        self._add(stretches.listing, accounts, done_at=20)
        self._add(terms.COMPANY_FACTORS, terms.company_factors_of(selection), done_at=21)
        self._add(terms.AGREEMENTS, terms.agreements_of(selection), done_at=22)
        contents = contents_of(selection, stretches.cited)
        self._add(FILINGS, contents.filings, done_at=40)
        self._add(REQUESTS, contents.requests, done_at=41)
        self._add(FINDINGS, contents.requests, done_at=42)
        self._add(DISPUTES, contents.disputes, done_at=43)
        self._add(STATEMENTS, contents.statements, done_at=44)
        self._add(_ADJUSTMENTS, contents.statements, done_at=50)
        self._add(LETTERS, contents.letters, done_at=60)
        return contents

    def _add(self, listing: Listing, ids: list[int], *, done_at: int) -> None:
        """Add one spreadsheet, after which `done_at` percent of the whole work is done."""
        export, file_format = self._export, self._export.file_format
        try:
            file = listing.spooled(
                file_format, _counted_off(export, ids, export.percent_done, done_at)
            )
        except writer.TooManyRows:
            self.warnings.append(f"The {listing.name} do not fit in a workbook, and are in CSV.")
            file_format = "csv"
            file = listing.spooled(file_format, ids)
        with file:
            self._archive.add_file(f"{listing.name}.{file_format}", file)
        export.percent_done = done_at


def _adjustment_rows(statement_ids: list[int]) -> Iterator[Row]:
    return Issued(Statement.objects.filter(pk__in=statement_ids)).rows()


_ADJUSTMENTS = Listing("adjustments", AdjustmentRow._fields, _adjustment_rows)


def _counted_off(export: RecordExport, ids: Sequence[int], start: int, end: int) -> Iterator[int]:
    """Yield the ids, and move the export's progress from `start` to `end` percent meanwhile."""
    for place, pk in enumerate(ids):
        export.percent_done = start + (end - start) * place // len(ids)
        yield pk


def _in_words(accounts: list[int], contents: Contents) -> str:
    counts = {
        "account": accounts,
        "filing": contents.filings,
        "request": contents.requests,
        "dispute": contents.disputes,
        "statement": contents.statements,
        "letter": contents.letters,
    }
    return wording.listed(wording.counted(len(ids), noun) for noun, ids in counts.items())


def _flaws_in(archive: Archive) -> list[str]:
    warnings = []
    for reason, count in archive.flaws.items():
        flaw = "Changed since being stored" if reason == CHANGED else f"Left out, as {reason}"
        warnings.append(f"{flaw}: {wording.counted(count, 'letter')}. See manifest.csv.")
    return warnings
