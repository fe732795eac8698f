from argparse import ArgumentParser
from typing import Any

from portal.commands.base import PortalCommand
from portal.errors import Refusal
from portal.roles.models import User
from portal.users import tokens


class Command(PortalCommand):
    help = "Print a new API token, which can do whatever its owner can."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("email")
        parser.add_argument("--name", default="Made by command")
        parser.add_argument("--read-only", action="store_true")

    def handle(self, *args: Any, email: str, name: str, read_only: bool, **options: Any) -> None:
        user = User.objects.filter(email=email.strip().lower(), is_active=True).first()
        if user is None:
            raise Refusal(f"Nobody signs in as {email}. Add them with create_user.")
        self.stdout.write(tokens.create(user, name[:80], is_read_only=read_only, by=None))
