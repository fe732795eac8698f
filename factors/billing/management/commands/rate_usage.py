from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from factors.billing import deliveries, usage
from portal.tables.commands import TableCommand


class Command(TableCommand):
    help = "Split and price bill lines."

    def add_arguments(self, parser: ArgumentParser) -> None:
        self.add_input_arguments(parser)
        self.add_output_arguments(parser)

    def handle(self, *args: Any, file: Path, file_format: str, **options: Any) -> None:
        rows, notes = usage.rate_file(self.table(file), options["date_order"])
        self.note(notes)
        self.deliver(deliveries.rated_usage(rows, file_format, by=None)[1], options["output"])
