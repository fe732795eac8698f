from argparse import ArgumentParser
from typing import Any

from portal import wording
from portal.commands.base import PortalCommand
from portal.errors import Refusal
from portal.roles.models import Carrier, Role
from portal.users import people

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
        found = None
        if carrier:
            found = Carrier.objects.filter(name_key=wording.folded(carrier)).first()
            if found is None:
                raise Refusal(f"There is no carrier named “{carrier}”. Add or import it first.")
        user = people.give_role(email, Role(role), found, by=None)
        if not user.is_proved:
            self.note([UNPROVED if user.role_at(found) else f"{UNPROVED} The role waits for that."])
        self.stdout.write(people.set_password_link(user))
