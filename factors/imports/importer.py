from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from django.db import transaction

from factors.tariffs.backdating import Moved
from factors.tariffs.changes import recording
from factors.tariffs.models import Account, Import, Rate
from portal import wording
from portal.records import events
from portal.roles.models import User
from portal.tables.header import Chosen, Column
from portal.tables.reader import Row, Table, read_table


@dataclass
class Report:
    noun: str
    added: list[Row] = field(default_factory=list)
    unchanged: int = 0
    notes: list[str] = field(default_factory=list)
    # What the added rows belong to. It is saved by `keep`.
    record: Import = field(default_factory=Import)
    moved: list[Moved] = field(default_factory=list)

    @property
    def count(self) -> str:
        return wording.counted(len(self.added), self.noun)

    @property
    def kept(self) -> str:
        """Such as "3 accounts", or "1 contact" if no account was new. Empty if nothing was."""
        return wording.counted(self.record.count, self.record.noun) if self.record.pk else ""

    def keep(self, records: Sequence[Any], noun: str = "") -> None:
        """Make the new records this import's, before they are saved. The first kind names it."""
        if records and not self.record.pk:
            self.record.noun, self.record.count = noun or self.noun, len(records)
            self.record.save()
        for record in records:
            record.imported_in, record.recorded_at = self.record, self.record.recorded_at

    def summary(self, verb: str) -> str:
        already = f" {self.unchanged:,} already on record." if self.unchanged else ""
        return f"{verb} {self.count if self.added else self.kept or self.count}.{already}"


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
                record = report.record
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
