from argparse import ArgumentParser
from typing import Any

from factors.tariffs import profile_file, profiles
from portal.tables.commands import TableCommand


class Command(TableCommand):
    help = "Print a tariff profile, with its revisions, as a JSON file."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("slug")

    def handle(self, *args: Any, slug: str, **options: Any) -> None:
        self.deliver(profile_file.dump(profiles.named(slug)), None)
