from argparse import ArgumentParser
from typing import Any

from factors.tariffs import companies
from factors.true_ups import exports
from portal.tables.commands import TableCommand
from portal.users import carriers


class Command(TableCommand):
    help = "Write the billed lines whose true-up is not zero."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--carrier", metavar="NAME")
        parser.add_argument("--company", metavar="SLUG")
        self.add_output_arguments(parser)

    def handle(self, *args: Any, carrier: str | None, file_format: str, **options: Any) -> None:
        owner = None if carrier is None else carriers.named(carrier)
        company = companies.named(options["company"]) if options.get("company") else None
        _, content = exports.true_ups(owner, file_format, company, by=None)
        self.note(exports.unrated_notes(owner))
        self.deliver(content, options["output"])
