from argparse import ArgumentParser
from typing import Any

from factors.true_ups import exports, statements
from portal.commands.base import PortalCommand
from portal.records import telling
from portal.users import carriers


class Command(PortalCommand):
    help = "Issue a statement for each carrier and profile with true-ups, and print the references."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--carrier", metavar="NAME")

    def handle(self, *args: Any, carrier: str | None, **options: Any) -> None:
        owner = None if carrier is None else carriers.named(carrier)
        notes = []
        with telling.noting() as told:
            issued = statements.issue_all(owner, by=None)
        for statement in issued:
            self.stdout.write(statement.reference)
            total = statements.in_words(statement.total)
            notes.append(f"{statement.carrier}, {statement.tariff}: {total}.")
        notes += filter(None, [told.news, told.warning])
        self.note([*(notes or ["No true-up is open."]), *exports.unrated_notes(owner)])
