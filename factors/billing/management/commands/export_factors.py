from argparse import ArgumentParser
from typing import Any

from factors.billing import deliveries
from factors.tariffs import profiles
from portal.tables.commands import TableCommand, iso_date, iso_moment


class Command(TableCommand):
    help = "Write the factors in force on a date or, with --since, those that changed."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--on", required=True, metavar="DATE")
        parser.add_argument("--since", metavar="DATE", help="list what differs from this date")
        parser.add_argument("--tariff", metavar="SLUG")
        parser.add_argument("--as-known", metavar="MOMENT", help="as it would have been then")
        self.add_output_arguments(parser)

    def handle(self, *args: Any, file_format: str, **options: Any) -> None:
        on = iso_date(options["on"], "--on")
        tariff = profiles.named(options["tariff"]) if options["tariff"] else None
        known = iso_moment(options["as_known"], "--as-known") if options["as_known"] else None
        if options["since"]:
            days = (iso_date(options["since"], "--since"), on)
            _, content = deliveries.changes(days, file_format, tariff, known, by=None)
        else:
            _, content = deliveries.factors(on, file_format, tariff, known, by=None)
        self.deliver(content, options["output"])
