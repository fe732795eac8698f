"""Readies the data for `serve`, and says how to get in."""

import os
import secrets

from django.conf import settings
from django.db import transaction
from django.utils.module_loading import import_string

from portal import datadir
from portal.errors import Refusal
from portal.models import Installation
from portal.roles.models import Carrier, User
from portal.users import invitations
from portal.users.demo import SIGN_INS, set_passwords


def prepare_live() -> list[str]:
    if Installation.get().is_demo:
        raise Refusal("This database holds the demo. Add --demo, or choose another data folder.")
    invitation = invitations.for_first_admin()
    if invitation is None:
        return []
    return ["", "Create the first admin with this one-time link:", f"  {invitation.link}"]


@transaction.atomic
def prepare_demo() -> list[str]:
    installation = Installation.get()
    if not installation.is_demo:
        if User.objects.exists() or Carrier.objects.exists():
            raise Refusal("This database holds real records. The demo needs an empty data folder.")
        for step in settings.DEMO_STEPS:
            import_string(step)()
        installation.is_demo = True
        installation.save()

    chosen = os.environ.get("PORTAL_DEMO_PASSWORD")
    password = chosen or datadir.kept_secret(
        settings.KEYS_DIR / "demo_password", lambda: secrets.token_hex(6)
    )
    set_passwords(password)
    return [
        "",
        "All of the demo's data is made up. Sign in as:",
        *(f"  {person.email:28}{person.name}" for person in SIGN_INS),
        f"Password: {'the value of PORTAL_DEMO_PASSWORD' if chosen else password}",
    ]
