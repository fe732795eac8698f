from argparse import ArgumentParser
from datetime import date
from typing import Any

from factors.true_ups import exports, statements
from factors.true_ups.choices import Choice
from portal.commands.base import PortalCommand
from portal.errors import Refusal
from portal.records import telling
from portal.tables.commands import iso_date
from portal.users import carriers


class Command(PortalCommand):
    help = "Issue a statement for each carrier and profile with true-ups, and print the references."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--carrier", metavar="NAME")
        parser.add_argument("--before", metavar="DATE", help="only lines dated before this day")
        parser.add_argument(
            "--too-old", metavar="REASON", help="take lines that are too old. The carrier reads why"
        )

    def handle(self, *args: Any, carrier: str | None, **options: Any) -> None:
        owner = None if carrier is None else carriers.named(carrier)
        before, reason, notes = options.get("before"), options.get("too_old"), []
        if reason is not None and not reason.strip():
            raise Refusal("--too-old: give the reason, such as the carrier's consent.")
        choice = Choice(before=date.max if before is None else iso_date(before, "--before"))
        with telling.noting() as told:
            done = statements.issue_each(owner, by=None, choice=choice, too_old_reason=reason or "")
        for statement in done.statements:
            self.stdout.write(statement.reference)
            total = statements.in_words(statement.total)
            notes.append(f"{statement.carrier}, {statement.tariff}: {total}.")
        notes += filter(None, [*done.notes, told.news, told.warning])
        nothing = f"No true-up{' from before that day' if before else ''} is open."
        self.note([*(notes or [nothing]), *exports.unrated_notes(owner)])
        self.warn(done.warnings)
