"""A person's deadlines as a private iCalendar feed."""

import secrets
from datetime import timedelta
from urllib.parse import urlsplit

from django.conf import settings
from django.db import transaction

from audits.deadlines import deadlines_of
from factors.rules.calendar import ONE_DAY
from portal import clock
from portal.links import absolute
from portal.records import events
from portal.roles.models import User

LOOKING_BACK = timedelta(days=60)
UTC = """BEGIN:VTIMEZONE
TZID:UTC
BEGIN:STANDARD
DTSTART:19700101T000000
TZOFFSETFROM:+0000
TZOFFSETTO:+0000
END:STANDARD
END:VTIMEZONE"""


@transaction.atomic
def set_feed(user: User, *, is_on: bool) -> None:
    """Either way, the old address stops working."""
    user.calendar_key = secrets.token_urlsafe(24) if is_on else ""
    user.save(update_fields=["calendar_key"])
    verb = "created" if is_on else "revoked"
    events.record(f"calendar.{verb}", f"A calendar feed was {verb}", by=user)


def render(user: User) -> bytes:
    from icalendar import Calendar, Event, Timezone  # Slow to import, and seldom needed.

    feed = Calendar()
    feed.add("prodid", "-//PVU Portal//Deadlines//EN")
    feed.add("version", "2.0")
    feed.add("x-wr-calname", "PVU Portal deadlines")
    host = urlsplit(settings.PORTAL_URL).hostname
    for deadline in deadlines_of(user, LOOKING_BACK):
        event = Event()
        event.add("uid", f"{deadline.uid}@{host}")
        event.add("dtstamp", clock.now())
        event.add("dtstart", deadline.on)
        event.add("dtend", deadline.on + ONE_DAY)
        event.add("summary", deadline.title)
        event.add("description", deadline.detail)
        event.add("url", absolute(deadline.path))
        event.add("transp", "TRANSPARENT")
        feed.add_component(event)
    if not feed.subcomponents:  # RFC 5545 asks for at least one, and no program shows this one.
        feed.add_component(Timezone.from_ical(UTC))
    return bytes(feed.to_ical())
