from argparse import ArgumentParser
from typing import Any

from factors.imports import dated
from factors.imports.management.base import ImportCommand
from factors.tariffs import profiles


class Command(ImportCommand):
    importer = dated.RATES

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument(
            "--tariff",
            action="append",
            default=[],
            metavar="SLUG",
            help="a profile for the rows that name none; repeat it for several",
        )

    def further_arguments(self, options: dict[str, Any]) -> dict[str, Any]:
        return {"profiles": [profiles.named(slug).slug for slug in options["tariff"]]}
