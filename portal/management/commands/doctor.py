from typing import Any

from portal import wording
from portal.commands.base import PortalCommand
from portal.doctor.examination import examine
from portal.errors import Refusal


class Command(PortalCommand):
    help = "Try each service that the portal uses, and say what is wrong and what to set."
    needs_migrated_database = False

    def handle(self, *args: Any, **options: Any) -> None:
        results = examine()
        for result in results:
            self.stdout.write(f"{result.state:7}{result.service}: {result.words}")
        if wrong := [result.service.lower() for result in results if result.state == "wrong"]:
            raise Refusal(f"Mend the {wording.listed(wrong)}.")
