"""A draft is shared by colleagues, but each of them certifies under their own name."""

from collections.abc import Mapping

from factors.filings.drafts import last_certifier
from portal.roles.models import User

_PERSONAL = ("certifier_name", "certifier_title")


def as_typed_by(user: User, typed: Mapping[str, str]) -> dict[str, str]:
    return {_key_for(user, name): value for name, value in typed.items()}


def certificate_for(user: User, typed: Mapping[str, str]) -> dict[str, str]:
    """The explanation that anyone typed, with this person's own name and title."""
    keys = {name: _key_for(user, name) for name in ("explanation", *_PERSONAL)}
    return last_certifier(user) | {name: typed[key] for name, key in keys.items() if key in typed}


def _key_for(user: User, name: str) -> str:
    return f"{name}-{user.pk}" if name in _PERSONAL else name
