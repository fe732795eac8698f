"""Imports whose own function both checks the rows and saves them, all under the lock."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from django.db import transaction

from factors.imports import accounts, dated, filings
from factors.imports.importer import Report
from factors.tariffs.changes import recording
from factors.tariffs.models import Account, Rate
from portal import wording
from portal.records import events
from portal.roles.models import User
from portal.tables.header import Chosen, Column
from portal.tables.reader import Table, read_table

load_accounts = accounts.IMPORTER.load
load_company_factors = dated.COMPANY_FACTORS.load
load_filings = filings.IMPORTER.load
load_rates = dated.RATES.load


@dataclass(frozen=True)
class Importer:
    slug: str
    noun: str
    about: str
    columns: Sequence[Column]
    # Checks every row, refuses the table if any has a fault, and only then saves.
    load: Callable[[Table, Report, User | None], None]

    @property
    def title(self) -> str:
        return wording.plural_of(self.noun)

    def run(
        self,
        name: str,
        content: bytes,
        *,
        by: User | None,
        dry_run: bool = False,
        date_order: str | None = None,
        chosen: Chosen | None = None,
    ) -> Report:
        table = read_table(content, self.columns, date_order=date_order, chosen=chosen)
        report = Report(self.noun, notes=table.notes)
        what = f"{self.title.capitalize()} were imported, as {report.record.reference}"
        with transaction.atomic():
            with recording(Account.objects.all(), what, by=by) as change:
                record, change.proposal.is_import = report.record, True
                record.file_name, record.recorded_at, record.recorded_by = name, change.at, by
                self.load(table, report, by)
                if report.kept:
                    change.rates = Rate.objects.filter(imported_in=record)
                    summary = f"Imported {report.kept} from {name}"
                    events.record(f"import.{self.slug}", f"{summary}, as {record.reference}", by=by)
            report.moved = change.moved
            # A preview does all the work, so that it finds all that the import would.
            transaction.set_rollback(dry_run)
        return report
