"""What commands that read or write a table share."""

import gc
from argparse import ArgumentParser
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from portal import wording
from portal.commands.base import PortalCommand
from portal.commands.dates import iso_date as iso_date
from portal.errors import Refusal
from portal.tables import keeping, matching
from portal.tables.cells import DATE_ORDERS
from portal.tables.header import Column
from portal.tables.reader import LARGEST_TABLE


class TableCommand(PortalCommand):
    def execute(self, *args: Any, **options: Any) -> Any:
        # By default, every batch of rows sets the collector searching them for cycles in vain.
        thresholds = gc.get_threshold()
        gc.set_threshold(max(thresholds[0], 100_000))
        try:
            return super().execute(*args, **options)
        finally:
            gc.set_threshold(*thresholds)

    def add_input_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="CSV, xlsx or xls")
        parser.add_argument(
            "--column",
            action="append",
            default=[],
            metavar="NAME=N",
            help="where a column is, counting from 1, if its heading is not known",
        )
        parser.add_argument(
            "--date-order", choices=[*DATE_ORDERS], help="how to read a date such as 01/02/26"
        )
        parser.add_argument(
            "--only",
            action="append",
            default=[],
            metavar="N=VALUE",
            help="keep only rows whose column N has this value",
        )

    def add_output_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--format", dest="file_format", choices=["csv", "json", "xlsx"], default="csv"
        )
        parser.add_argument("--output", type=Path, metavar="FILE", help="default: standard output")

    def table(self, path: Path) -> bytes:
        """A file's bytes, up to one over the limit, which is enough for the reader to refuse it."""
        with path.open("rb") as file:
            return file.read(LARGEST_TABLE + 1)

    @contextmanager
    def columns_chosen(
        self, columns: Sequence[Column], options: dict[str, Any]
    ) -> Iterator[dict[str, int]]:
        """Gives what --column and --only say. If more must be said, the refusal tells how."""
        chosen = matching.parse_chosen(options.get("column", ()), columns)
        try:
            yield chosen | keeping.as_chosen(map(keeping.parse_option, options.get("only", ())))
        except matching.Unmatched as unmatched:
            sample = unmatched.sample
            found = wording.listed(map(sample.name_of, range(sample.width)), limit=30)
            advice = f"Say where a column is with --column NAME=N. The file has {found}."
            raise Refusal(f"{unmatched}\n{advice}") from unmatched

    def deliver(self, content: bytes, output: Path | None) -> None:
        if output:
            output.write_bytes(content)
        elif content.startswith(b"PK") and self.stdout.isatty():
            raise Refusal("A workbook cannot be shown here. Add --output FILE.")
        elif buffer := getattr(self.stdout, "buffer", None):
            buffer.write(content)
        else:  # A caller of call_command gave a text stream.
            self.stdout.write(content.decode(), ending="")


def iso_moment(text: str, option: str) -> datetime:
    with suppress(ValueError):
        moment = datetime.fromisoformat(text)
        if moment.tzinfo and 1 < moment.year < 9999:
            return moment
    advice = "Write it with its offset, like 2026-12-01T09:30:00-05:00."
    raise Refusal(f"{option}: “{text}” is not a moment. {advice}")
