from typing import Any
from urllib.parse import urlencode

from django.conf import settings
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme


def absolute(path: str) -> str:
    """An address for mail and letters. It never comes from a request's Host header."""
    return settings.PORTAL_URL + path


def link_to(route: str, *args: Any) -> str:
    return absolute(reverse(route, args=args))


def onward(asked: str | None, otherwise: str) -> str:
    """Where a form says to go next, if that is a path on this site."""
    is_ours = asked and asked.startswith("/") and url_has_allowed_host_and_scheme(asked, None)
    return asked if asked and is_ours else otherwise


def onward_with(made: str, asked: str | None, otherwise: str) -> str:
    """As `onward`, and the page that asked is given the reference of what was made."""
    if not (then := onward(asked, "")):
        return otherwise
    return f"{then}{'&' if '?' in then else '?'}{urlencode({'made': made})}"
