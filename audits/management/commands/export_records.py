from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from audits import record_exports
from audits.models import RecordExport
from factors.tariffs import companies
from portal.commands.base import PortalCommand
from portal.commands.dates import iso_date
from portal.tables import writer


class Command(PortalCommand):
    help = "Write one zip of a period's factors, records and letters, for a regulator or auditor."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--from", required=True, metavar="DATE", help="the first day")
        parser.add_argument("--to", required=True, metavar="DATE", help="the last day")
        parser.add_argument("--company", metavar="SLUG")
        parser.add_argument("--state", metavar="OH")
        parser.add_argument(
            "--format",
            dest="file_format",
            choices=sorted(writer.CONTENT_TYPES),
            default="csv",
            help="of the spreadsheets in the zip",
        )
        parser.add_argument("--output", required=True, type=Path, metavar="FILE")

    def handle(self, *args: Any, output: Path, file_format: str, **options: Any) -> None:
        export = RecordExport(
            first_day=iso_date(options["from"], "--from"),
            last_day=iso_date(options["to"], "--to"),
            company=companies.named(options["company"]) if options["company"] else None,
            state=(options["state"] or "").upper(),
            file_format=file_format,
        )
        record_exports.write_file(export, Path(output))
        self.warn(export.warnings)
        self.stdout.write(f"Wrote {output}, with {export.contents}.")
