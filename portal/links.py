from typing import Any

from django.conf import settings
from django.urls import reverse


def absolute(path: str) -> str:
    """An address for mail and letters. It never comes from a request's Host header."""
    return settings.PORTAL_URL + path


def link_to(route: str, *args: Any) -> str:
    return absolute(reverse(route, args=args))
