from argparse import ArgumentParser
from typing import Any

from audits import voids
from factors.tariffs import backdating
from portal.commands.base import PortalCommand


class Command(PortalCommand):
    help = f"Take back a mistaken {voids.KINDS}. It stays on record."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("reference")
        parser.add_argument("--reason", required=True, help="the carrier sees it")

    def handle(self, *args: Any, reference: str, reason: str, **options: Any) -> None:
        roles = voids.still_signing_in(voids.find(reference))
        change = voids.void(reference, reason, by=None)
        notes = backdating.notes(change.moved, is_told=change.tells_dollars)
        self.note([*notes, *map(voids.warning_about, roles)])
        self.stdout.write(f"{change.what}.")
