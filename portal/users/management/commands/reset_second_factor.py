from argparse import ArgumentParser
from typing import Any

from portal.commands.base import PortalCommand
from portal.errors import Refusal
from portal.roles.models import User
from portal.users import second_factor


class Command(PortalCommand):
    help = "Remove a person's second factors, for when the only admin has lost theirs."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("email")

    def handle(self, *args: Any, email: str, **options: Any) -> None:
        user = User.objects.filter(email=email.strip().lower()).first()
        if user is None:
            raise Refusal(f"Nobody signs in as {email}.")
        second_factor.reset(user, by=None)
        self.stdout.write(f"{user.email} will set up a new second factor.")
