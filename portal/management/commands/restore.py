from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from portal.backups.restoring import restore
from portal.commands.base import PortalCommand
from portal.serving.resources import data_folder_lock


class Command(PortalCommand):
    help = "Load a backup into a portal that has no records, on any database."
    needs_migrated_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        with data_folder_lock():
            restore(file)
        self.stdout.write(f"Restored {file}.")
