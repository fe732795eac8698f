"""Which page shows the record that a reference names, by the reference's first letters."""

from django.urls import reverse

_routes: dict[str, str] = {}


def register(prefix: str, route: str) -> None:
    """The route takes a carrier's slug and the reference. The longest prefix that fits wins."""
    _routes[prefix] = route


def page_of(reference: str, carrier_slug: str) -> str:
    prefix = max((prefix for prefix in _routes if reference.startswith(prefix)), key=len)
    return reverse(_routes[prefix], args=[carrier_slug, reference])
