from argparse import ArgumentParser
from typing import Any

from factors.billing import export
from factors.tariffs import profiles
from factors.tariffs.models import Account
from portal.tables import writer
from portal.tables.commands import TableCommand, iso_date


class Command(TableCommand):
    help = "Write the factors in force on a date or, with --since, those that changed."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--on", required=True, metavar="DATE")
        parser.add_argument("--since", metavar="DATE", help="list what differs from this date")
        parser.add_argument("--tariff", metavar="SLUG")
        self.add_output_arguments(parser)

    def handle(self, *args: Any, file_format: str, **options: Any) -> None:
        on, accounts = iso_date(options["on"], "--on"), Account.objects.all()
        if options["tariff"]:
            accounts = accounts.filter(tariff=profiles.named(options["tariff"]))
        if options["since"]:
            changes = export.change_rows(accounts, iso_date(options["since"], "--since"), on)
            content = writer.write(file_format, export.ChangeRow._fields, changes)
        else:
            rows = export.export_factors(accounts, on)
            content = writer.write(file_format, export.FactorRow._fields, rows)
        self.deliver(content, options["output"])
