import json
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from factors.evidence import repeating
from portal import wording
from portal.commands.base import PortalCommand
from portal.errors import Refusal


class Command(PortalCommand):
    help = "Read the evidence in an unzipped case again, and print its share. Needs no database."
    needs_migrated_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="one of the files in the case's readings/")

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        try:
            recipe = json.loads(file.read_bytes())
            recorded = recipe["percent"]
            share = repeating.repeat(recipe, file.resolve().parent.parent)
        except (ValueError, KeyError, TypeError) as error:
            raise Refusal(f"{file} is not one of the files in a case's readings folder.") from error
        if str(share.percent) != recorded:
            now = wording.percent(share.percent)
            self.note([f"The case has {recorded}%. This release reads the same files as {now}."])
        self.stdout.write(share.as_json())
