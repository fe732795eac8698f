"""The Company's menu: at most seven tabs, and the pages of the current one below them."""

from functools import cache
from typing import Any

from django import template
from django.urls import resolve, reverse

register = template.Library()
# Each tab's pages, by label and route. A tab goes by its first.
FOR_ADMINS = {
    "Overview": "overview",
    "People": "people",
    "Name and logo": "edit_brand",
    "Mail": "mail_list",
    "Status": "status",
    "Log": "events",
}
FOR_ALL = [
    {"Work queue": "work_queue", "Chase list": "chase_list", "Deadlines": "deadlines"},
    {"Filings": "filings"},
    {"Requests": "verifications"},
    {"Carriers": "carriers", "Contacts": "contacts", "Import": "imports"},
    {"Billing": "billing_month"},
    {"Tariffs": "tariffs"},
]
FOR_STAFF = {"Log": "events"}
# A tab is current on all pages below its address. This one's pages are below another's.
_ROOTS = {"billing_month": "billing"}
Link = tuple[str, str]


@register.simple_tag(takes_context=True)
def company_menu(context: Any) -> dict[str, Any]:
    """Each link is a label, an address and whether it is the current one."""
    tabs, path = _links(context["user"].is_admin), context["request"].path
    fitting = ((url, tab) for tab in tabs for _, url in tab if path.startswith(_root_of(url)))
    here, current = max(fitting, key=lambda pair: len(pair[0]), default=("", []))
    # A carrier's own pages have their own second row.
    pages = current if len(current) > 1 and not context.get("carrier") else []
    return {
        "tabs": [(*tab[0], tab is current) for tab in tabs],
        "pages": [(label, url, url == here) for label, url in pages],
    }


@cache
def _root_of(url: str) -> str:
    route = resolve(url).view_name
    return reverse(_ROOTS.get(route, route))


@cache
def _links(is_admin: bool) -> list[list[Link]]:
    tabs = [FOR_ADMINS, *FOR_ALL] if is_admin else [*FOR_ALL, FOR_STAFF]
    return [[(label, reverse(route)) for label, route in tab.items()] for tab in tabs]
