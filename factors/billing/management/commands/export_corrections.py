from argparse import ArgumentParser
from typing import Any

from factors.billing import deliveries
from factors.tariffs import profiles
from portal.tables.commands import TableCommand, iso_moment


class Command(TableCommand):
    help = "Write the stretches of past days whose figures differ from those known at a moment."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--known-since", required=True, metavar="MOMENT")
        parser.add_argument("--tariff", metavar="SLUG")
        parser.add_argument("--company", metavar="SLUG")
        self.add_output_arguments(parser)

    def handle(self, *args: Any, known_since: str, file_format: str, **options: Any) -> None:
        since = iso_moment(known_since, "--known-since")
        tariff = profiles.or_company(options["tariff"], options.get("company"))
        _, content = deliveries.corrections_since(since, file_format, tariff, by=None)
        self.deliver(content, options["output"])
