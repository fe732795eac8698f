from argparse import ArgumentParser
from typing import Any

from factors.tariffs import companies
from factors.true_ups import exports
from portal.tables.commands import TableCommand, iso_moment
from portal.users import carriers


class Command(TableCommand):
    help = "Write the lines of the statements issued, and again with the other sign if voided."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--carrier", metavar="NAME")
        parser.add_argument("--company", metavar="SLUG")
        parser.add_argument("--since", metavar="MOMENT", help="only what was recorded after it")
        self.add_output_arguments(parser)

    def handle(self, *args: Any, carrier: str | None, since: str | None, **options: Any) -> None:
        owner = None if carrier is None else carriers.named(carrier)
        company = companies.named(options["company"]) if options.get("company") else None
        moment = None if since is None else iso_moment(since, "--since")
        _, content = exports.adjustments(
            owner, moment, options["file_format"], by=None, company=company
        )
        self.deliver(content, options["output"])
