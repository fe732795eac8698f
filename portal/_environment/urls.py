"""The URLs of the database, Redis and the mail server. No refusal repeats any part of one."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import urlsplit

from environ import Env

_HOW_TO_ENCODE = (
    "Check its host and port. In its user name and password, write / as %2F, # as %23, ? as %3F, "
    "@ as %40, ; as %3B, [ as %5B, ] as %5D and % as %25."
)


def database(url: str) -> dict[str, Any]:
    _check_scheme("DATABASE_URL", url, "postgres", [*Env.DB_SCHEMES, *Env.DB_SCHEMES.values()])
    with _read_quietly("DATABASE_URL"):
        # django-environ encodes these three by itself, for a database only.
        _check_password(re.sub(r"[#\[\]]", "_", url))
        return Env.db_url_config(url)


def mail(url: str) -> dict[str, Any]:
    _check_scheme("EMAIL_URL", url, "smtp+tls", Env.EMAIL_SCHEMES)
    with _read_quietly("EMAIL_URL"):
        _check_password(url)
        return Env.email_url_config(url)


def check_redis(url: str) -> None:
    for server in url.split(";"):  # Celery takes what follows a semicolon for another server.
        with _read_quietly("REDIS_URL"):
            _check_password(server)
            _ = urlsplit(server).port
        _check_scheme("REDIS_URL", server, "redis")


def _check_scheme(name: str, url: str, usual: str, known: Collection[str] = ()) -> None:
    found = re.match(r"\s*([\w+.-]+)://", url)
    if not found or (known and found[1].lower() not in known):
        raise SystemExit(f"{name} must start with a scheme such as {usual}://. {_HOW_TO_ENCODE}")


def _check_password(url: str) -> None:
    """Refuse a URL whose password has an unencoded / # or ?.

    Such a mark ends the host early, and the password's start would then be shown as the host.
    """
    parts = urlsplit(url)
    # An option after the database's name may hold an @, as in /portal?user=me@telco.example.
    has_options = parts.path and re.match(r"\w+=", parts.query)
    after_host = parts.path + parts.fragment + ("" if has_options else parts.query)
    if parts.netloc and "@" in after_host:
        raise ValueError


@contextmanager
def _read_quietly(name: str) -> Iterator[None]:
    """Stop with a plain message if the block cannot parse a URL.

    A parser's own error quotes what it could not read, which may be the password.
    """
    try:
        yield
    except ValueError:
        raise SystemExit(f"{name} cannot be read. {_HOW_TO_ENCODE}") from None
