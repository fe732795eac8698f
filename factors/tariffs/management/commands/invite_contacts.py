from argparse import ArgumentParser
from typing import Any

from django.conf import settings

from factors.tariffs import contacts
from portal import wording
from portal.commands.base import PortalCommand
from portal.users import carriers

NO_MAIL = "No mail server is set. An admin finds the links under Carriers, Contacts."


class Command(PortalCommand):
    help = "Invite, as managers, the contacts who have no sign-in and no open invitation."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--carrier", metavar="NAME")

    def handle(self, *args: Any, carrier: str | None, **options: Any) -> None:
        sent = contacts.invite_waiting(
            None if carrier is None else carriers.named(carrier), by=None
        )
        self.stdout.write(f"Invited {wording.counted(len(sent.invitations), 'contact')}.")
        for invitation in sent.invitations:
            self.stdout.write(f"{invitation.email}, {invitation.carrier}")
        is_unsent = bool(sent.invitations) and not settings.HAS_MAIL_SERVER
        self.note(sent.notes + [NO_MAIL] * is_unsent)
