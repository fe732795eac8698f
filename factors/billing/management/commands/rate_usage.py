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
        with self.columns_chosen(usage.COLUMNS, options) as chosen:
            rated = usage.RatedFile(self.table(file), options["date_order"], chosen=chosen)
        _, content = deliveries.rated_usage(rated, file_format, by=None)
        self.note(rated.notes)
        self.warn(rated.doubts)
        self.deliver(content, options["output"])
