from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from factors.evidence import exchange_file, exchanges
from factors.tariffs import companies
from portal import wording
from portal.tables.commands import TableCommand


class Command(TableCommand):
    help = "Replace an operating company's list of exchanges."

    def add_arguments(self, parser: ArgumentParser) -> None:
        self.add_input_arguments(parser)
        parser.add_argument("--company", required=True, metavar="SLUG")
        parser.add_argument("--dry-run", action="store_true", help="check, and save nothing")

    def handle(self, *args: Any, file: Path, dry_run: bool, **options: Any) -> None:
        company = companies.named(options["company"])
        with self.columns_chosen(exchange_file.COLUMNS, options) as chosen:
            codes, table = exchange_file.read(self.table(file), chosen)
        self.note([*table.notes, *exchanges.notes_on(company, codes)])
        self.warn(table.doubts)
        if not dry_run:
            exchanges.replace(company, codes, by=None)
        count = wording.counted(len(codes), "exchange")
        self.stdout.write(f"{company} {'would have' if dry_run else 'has'} {count}.")
