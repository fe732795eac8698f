from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from factors.billing.usage import COLUMNS
from factors.true_ups import balances
from factors.true_ups.arrivals import OtherLinesOnRecord
from factors.true_ups.importing import UsageFile
from portal.errors import Refusal
from portal.tables.commands import TableCommand


class Command(TableCommand):
    help = "Keep billed lines on record: all rows or none."

    def add_arguments(self, parser: ArgumentParser) -> None:
        self.add_input_arguments(parser)
        parser.add_argument(
            "--replace", action="store_true", help="where an account and date have other lines"
        )
        parser.add_argument("--dry-run", action="store_true", help="check, and save nothing")

    def handle(self, *args: Any, file: Path, replace: bool, dry_run: bool, **options: Any) -> None:
        with self.columns_chosen(COLUMNS, options) as chosen:
            usage = UsageFile(file.name, self.table(file), options["date_order"], chosen)
        try:
            report = usage.read().keep(by=None, replace=replace, dry_run=dry_run)
        except OtherLinesOnRecord as refusal:
            raise Refusal(f"{refusal} Add --replace to put these in their place.") from refusal
        self.note(report.notes)
        self.warn(report.doubts)
        self.stdout.write(report.summary("Would import" if dry_run else "Imported"))
        if report.record:
            self.stdout.write(f"Its reference is {report.record.reference}")
            del usage
            balances.catch_up()
