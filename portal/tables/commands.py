"""What commands that read or write a table share."""

from argparse import ArgumentParser
from contextlib import suppress
from datetime import date, datetime
from pathlib import Path

from portal.commands.base import PortalCommand
from portal.errors import Refusal
from portal.tables.reader import LARGEST_TABLE


class TableCommand(PortalCommand):
    def add_input_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="CSV or xlsx")
        parser.add_argument(
            "--date-order", choices=["mdy", "dmy"], help="how to read a date such as 01/02/2026"
        )

    def add_output_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--format", dest="file_format", choices=["csv", "json", "xlsx"], default="csv"
        )
        parser.add_argument("--output", type=Path, metavar="FILE", help="default: standard output")

    def table(self, path: Path) -> bytes:
        """One byte over the limit is enough for the reader to refuse it."""
        with path.open("rb") as file:
            return file.read(LARGEST_TABLE + 1)

    def deliver(self, content: bytes, output: Path | None) -> None:
        if output:
            output.write_bytes(content)
        elif content.startswith(b"PK") and self.stdout.isatty():
            raise Refusal("A workbook cannot be shown here. Add --output FILE.")
        elif buffer := getattr(self.stdout, "buffer", None):
            buffer.write(content)
        else:  # A caller of call_command gave a text stream.
            self.stdout.write(content.decode(), ending="")


def iso_date(text: str, option: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise Refusal(f"{option}: “{text}” is not a date. Write it like 2026-07-31.") from None


def iso_moment(text: str, option: str) -> datetime:
    with suppress(ValueError):
        moment = datetime.fromisoformat(text)
        if moment.tzinfo and moment.year > 1:
            return moment
    advice = "Write it with its offset, like 2026-12-01T09:30:00-05:00."
    raise Refusal(f"{option}: “{text}” is not a moment. {advice}")
