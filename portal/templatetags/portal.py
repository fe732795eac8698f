"""Filters that every template has. They also take the text forms that JSON copies hold."""

from datetime import date, datetime, tzinfo
from decimal import Decimal
from typing import Any
from urllib.parse import urljoin
from zoneinfo import ZoneInfo

from django import template
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.safestring import mark_safe

from portal import wording
from portal.additions import pages, references
from portal.roles.models import Carrier
from portal.tables import doubts

register = template.Library()
NOTHING = "—"
Number = Decimal | int | str | None
register.filter("zone_name", wording.zone_name)
register.filter("in_state", wording.cited)
register.filter("tick", doubts.tick_of)


@register.filter
def percent(value: Number) -> str:
    return NOTHING if value is None or value == "" else wording.percent(Decimal(value))


@register.filter
def number(value: Number) -> str:
    return NOTHING if value is None or value == "" else wording.grouped(Decimal(value))


@register.filter
def signed(value: Decimal | None) -> str:
    if value is None:
        return NOTHING
    return f"{'+' * (value > 0)}{'−' * (value < 0)}{wording.plain(abs(value))}"


@register.filter
def dollars(value: Number) -> str:
    return NOTHING if value is None or value == "" else wording.dollars(Decimal(value))


@register.filter
def rate(value: Number) -> str:
    return NOTHING if value is None or value == "" else wording.rate(Decimal(value))


@register.filter
def cents(value: int | None) -> str:
    """Whole cents, shown as dollars."""
    return NOTHING if value is None else wording.dollars(Decimal(value).scaleb(-2))


@register.filter
def balance(value: Decimal | int) -> str:
    """Dollars, or whole cents, that a carrier owes. Below zero it reads as a credit."""
    size = cents(abs(value)) if isinstance(value, int) else dollars(abs(value))
    return f"{size} credit" if value < 0 else size


@register.filter
def month(value: date | str) -> str:
    return wording.month(date.fromisoformat(value) if isinstance(value, str) else value)


@register.filter
def day(value: date | str | None, zone: tzinfo | str | None = None) -> str:
    if not value:
        return NOTHING
    if isinstance(value, str):
        value = datetime.fromisoformat(value) if "T" in value else date.fromisoformat(value)
    return wording.day(value.astimezone(_zone(zone)) if isinstance(value, datetime) else value)


@register.filter
def moment(value: datetime | str | None, zone: tzinfo | str | None = None) -> str:
    if not value:
        return NOTHING
    instant = datetime.fromisoformat(value) if isinstance(value, str) else value
    return wording.moment(instant, _zone(zone))


def _zone(zone: tzinfo | str | None) -> tzinfo:
    if not zone:
        return timezone.get_default_timezone()
    return ZoneInfo(zone) if isinstance(zone, str) else zone


@register.simple_tag(takes_context=True)
def nav_link(context: Any, label: str, route: str, *args: str, below: str | None = None) -> str:
    """A link that is marked as current on all pages under its address.

    With `below`, it is current under those relative addresses instead, and on its own page.
    """
    url, path = reverse(route, args=args), context["request"].path
    parts = [""] if below is None else below.split()
    is_current = path == url or any(path.startswith(urljoin(url, part)) for part in parts)
    current = "page" if is_current else "false"
    return format_html('<li><a href="{}" aria-current="{}">{}</a></li>', url, current, label)


@register.filter
def record_url(reference: str, carrier: Carrier) -> str:
    """The page of a filing or a request, of which only the reference is at hand."""
    return references.page_of(reference, carrier.slug)


@register.simple_tag(takes_context=True)
def additions(context: Any, place: str) -> str:
    """What upper floors have registered for this place, each rendered as if it were included."""
    parts = []
    for name in pages.templates_for(place):
        with context.push():
            parts.append(context.template.engine.get_template(name).render(context))
    return mark_safe("".join(parts))
