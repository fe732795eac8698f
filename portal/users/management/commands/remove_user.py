from argparse import ArgumentParser
from typing import Any

from portal.commands.base import PortalCommand
from portal.errors import Refusal
from portal.roles.models import User
from portal.users import people


class Command(PortalCommand):
    help = "Remove an auditor, a member of staff or an admin, with their sign-ins and tokens."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("email")

    def handle(self, *args: Any, email: str, **options: Any) -> None:
        user = User.objects.exclude(company_role="").filter(email=email.strip().lower()).first()
        if user is None:
            raise Refusal(f"{email} has no role at the Company.")
        people.remove(user, None, by=None)
        self.stdout.write(f"{user.email} was removed.")
