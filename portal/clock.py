"""The one source of the current time, so that the demo can live through its own history."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date, datetime, time, tzinfo

from django.utils import timezone

_pretended: ContextVar[datetime | None] = ContextVar("pretended", default=None)


def now() -> datetime:
    return _pretended.get() or timezone.now()


def today(zone: tzinfo | None = None) -> date:
    return timezone.localdate(now(), zone)


def moment_on(day: date, time_of_day: time, zone: tzinfo) -> datetime:
    # The calendar's first and last day have no time in UTC.
    within = min(max(day, date(2, 1, 1)), date(9998, 12, 31))
    return datetime.combine(within, time_of_day, zone)


@contextmanager
def set_to(moment: datetime) -> Iterator[None]:
    token = _pretended.set(moment)
    try:
        yield
    finally:
        _pretended.reset(token)
