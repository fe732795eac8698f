from argparse import ArgumentParser
from datetime import date
from typing import Any

from factors.true_ups import statements, waivers
from factors.true_ups.choices import Choice
from portal.commands.base import PortalCommand
from portal.tables.commands import iso_date
from portal.users import carriers


class Command(PortalCommand):
    help = "Waive a carrier's open true-ups, and print a reference for each profile."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--carrier", required=True, metavar="NAME")
        parser.add_argument("--before", metavar="DATE", help="only lines dated before this day")
        parser.add_argument(
            "--reason", required=True, metavar="TEXT", help="the carrier never sees it"
        )

    def handle(
        self, *args: Any, carrier: str, before: str | None, reason: str, **options: Any
    ) -> None:
        choice = Choice(before=date.max if before is None else iso_date(before, "--before"))
        made = waivers.waive_all(carriers.named(carrier), reason, by=None, choice=choice)
        for waiver in made:
            self.stdout.write(waiver.reference)
        notes = [f"{one.carrier}, {one.tariff}: {statements.in_words(one.total)}." for one in made]
        self.note(notes or ["No such true-up is open."])
