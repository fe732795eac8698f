from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from portal import wording
from portal.backups.saving import back_up
from portal.commands.base import PortalCommand


class Command(PortalCommand):
    help = "Write the database, files and keys to one archive. The portal may keep running."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        count = back_up(file)
        self.stdout.write(f"Wrote {file}, with {wording.counted(count, 'stored file')}.")
