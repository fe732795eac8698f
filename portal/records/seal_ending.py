"""Warns admins before the seal's certificate ends."""

from datetime import datetime, timedelta

from django.db import transaction
from django.utils import timezone

from portal import clock, wording
from portal.records import events, mail, seal
from portal.records.models import Event
from portal.roles.models import Role, User

_NOTICE = timedelta(days=30)
_TOLD = "seal.ending"


def warning() -> str:
    """A sentence with no full stop, or nothing while the end is far off."""
    return _in_words(end) if (end := _near_end()) else ""


def tell_admins() -> None:
    """Mail the admins once for each certificate that nears its end. They may seldom sign in."""
    end = _near_end()
    if not end or Event.objects.filter(action=_TOLD, at__gte=end - _NOTICE).exists():
        return
    with transaction.atomic():
        events.record(_TOLD, _in_words(end), by=None)
        for admin in User.objects.filter(company_role=Role.ADMIN, is_active=True):
            mail.queue_template(admin.email, "seal_ending", {"warning": _in_words(end)})


def _near_end() -> datetime | None:
    try:
        end = seal.current_certificate().not_valid_after_utc
    except (OSError, ValueError):  # Letters then fail, and the doctor says why.
        return None
    return end if end - _NOTICE <= clock.now() else None


def _in_words(end: datetime) -> str:
    verb = "ended" if end < clock.now() else "ends"
    return f"The certificate that signs letters {verb} on {wording.day(timezone.localtime(end))}"
