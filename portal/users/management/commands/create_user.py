from argparse import ArgumentParser
from typing import Any

from portal.commands.base import PortalCommand
from portal.commands.dates import iso_date
from portal.roles.models import Role
from portal.users import carriers, people

UNPROVED = (
    "This address is unproved. Send the link only to its mailbox: using it proves the address, "
    "and ends the present password, tokens and second factors."
)


class Command(PortalCommand):
    help = "Give a person a role, and print a link at which they set their password."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("email")
        parser.add_argument("--role", required=True, choices=Role.values)
        parser.add_argument("--carrier", metavar="NAME", help="for a manager, filer or viewer")
        parser.add_argument(
            "--until", metavar="DATE", help="an auditor's last day; else it has none"
        )

    def handle(
        self,
        *args: Any,
        email: str,
        role: str,
        carrier: str | None,
        until: str | None = None,
        **_: Any,
    ) -> None:
        found = carriers.named(carrier) if carrier else None
        last_day = None if until is None else iso_date(until, "--until")
        user = people.give_role(email, Role(role), found, by=None, last_day=last_day)
        if user.is_past_last_day:
            self.note([f"{until} has passed, so this auditor has no access now."])
        elif user.is_auditor and not until:
            self.note(["This auditor has no last day. To set one, give --until."])
        if not user.is_proved:
            self.note([UNPROVED if user.role_at(found) else f"{UNPROVED} The role waits for that."])
        self.stdout.write(people.set_password_link(user))
