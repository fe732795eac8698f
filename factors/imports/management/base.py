from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from factors.imports.importer import TableImporter
from factors.tariffs import backdating
from portal.tables.commands import TableCommand


class ImportCommand(TableCommand):
    importer: TableImporter

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.description = f"Import {self.importer.title}: all rows or none."
        self.add_input_arguments(parser)
        parser.add_argument("--dry-run", action="store_true", help="check, and save nothing")

    def further_arguments(self, options: dict[str, Any]) -> dict[str, Any]:
        """This command's own arguments for the importer's `run`."""
        return {}

    def handle(
        self, *args: Any, file: Path, dry_run: bool, date_order: str | None, **options: Any
    ) -> None:
        content, run = self.table(file), self.importer.run
        with self.columns_chosen(self.importer.columns, options) as chosen:
            report = run(
                file.name,
                content,
                by=None,
                dry_run=dry_run,
                date_order=date_order,
                chosen=chosen,
                **self.further_arguments(options),
            )
        self.note([*report.notes, *backdating.notes(report.moved)])
        self.warn(report.doubts)
        self.stdout.write(report.summary("Would import" if dry_run else "Imported"))
        if report.kept and not dry_run:
            self.stdout.write(f"Its reference is {report.record.reference}")
