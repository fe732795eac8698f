from argparse import ArgumentParser
from typing import Any

from portal.commands.base import PortalCommand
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

    def handle(self, *args: Any, email: str, role: str, carrier: str | None, **_: Any) -> None:
        found = carriers.named(carrier) if carrier else None
        user = people.give_role(email, Role(role), found, by=None)
        if not user.is_proved:
            self.note([UNPROVED if user.role_at(found) else f"{UNPROVED} The role waits for that."])
        self.stdout.write(people.set_password_link(user))
