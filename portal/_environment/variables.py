"""Variables, each taken exactly as it is written."""

import os
import re
import secrets
from pathlib import Path
from typing import Any

import environ

from portal import datadir

_VARIABLES_NAME = re.compile(r"\$\{?[A-Z_][A-Z0-9_]{0,30}\}?")


class LiteralEnv(environ.Env):
    """Takes each value as it is written.

    django-environ would read a value that begins with $ as the name of another variable.
    """

    def get_value(
        self, var: str, cast: Any = None, default: Any = None, parse_default: bool = False
    ) -> Any:
        # An empty variable, as a compose file passes for one that is not set, means the default.
        if value := os.environ.get(var):
            return self.parse_value(value, cast)
        if default is self.NOTSET:
            raise SystemExit(f"Set {var}.")
        return default


def drop_empty_variables() -> None:
    """Unset the empty variables that libraries read for themselves.

    boto3 fails on an empty one, and OpenSSL loses its CA file.
    """
    for name, value in list(os.environ.items()):
        if not value and name.startswith(("AWS_", "SSL_CERT_")):
            del os.environ[name]


def secret_keys(given: str, kept: Path) -> tuple[str, list[str]]:
    """The key that signs, and any earlier one whose signatures are still good."""
    if not given:
        return datadir.kept_secret(kept, lambda: secrets.token_urlsafe(50)), []
    if _VARIABLES_NAME.fullmatch(given):
        raise SystemExit(
            "PORTAL_SECRET_KEY holds the name of a variable, which anyone could guess. "
            "Give it the key itself, or unset it to use the key in the data folder."
        )
    # Up to 1.1.0 such a key was ignored, so the kept one signed the open sign-ins and links.
    if given.startswith("$") and kept.exists():
        return given, [kept.read_text().strip()]
    return given, []
