from collections.abc import Iterable

from django.db.models import Q, QuerySet
from django.http import FileResponse

from portal.records import files, side_writes
from portal.records.models import Event, StoredFile
from portal.roles.models import Carrier, User

# These tell of a staff note, or quote one.
_ABOUT_NOTES = ("verification.note", "statement.note", "filing.reviewed")


def record(
    action: str,
    summary: str,
    *,
    by: User | None,
    carrier: Carrier | None = None,
    subject: str = "",
    staff_only: bool = False,
    person: User | None = None,
) -> Event:
    event = new(action, summary, by=by, carrier=carrier, subject=subject, staff_only=staff_only)
    event.person = person
    event.save()
    return event


def record_all(unsaved: Iterable[Event]) -> None:
    Event.objects.bulk_create(unsaved, 500)


def new(
    action: str,
    summary: str,
    *,
    by: User | None,
    carrier: Carrier | None = None,
    subject: str = "",
    staff_only: bool = False,
) -> Event:
    """An event that is not yet saved."""
    actor_name = "The portal"
    if by:
        actor_name = f"{by.name} ({by.email})" if by.name else by.email
    return Event(
        action=action,
        summary=summary,
        actor=by,
        actor_name=actor_name,
        carrier=carrier,
        subject=subject,
        staff_only=staff_only,
    )


def logged_download(
    stored: StoredFile, *, by: User, carrier: Carrier | None = None, staff_only: bool = False
) -> FileResponse:
    summary = f"{stored} was downloaded"
    return logged(files.download(stored), summary, by=by, carrier=carrier, staff_only=staff_only)


def logged(
    response: FileResponse,
    summary: str,
    *,
    by: User,
    carrier: Carrier | None = None,
    staff_only: bool = False,
) -> FileResponse:
    """Give a download its line in the log, without making it wait for the lock."""
    event = new("evidence.downloaded", summary, by=by, carrier=carrier, staff_only=staff_only)
    side_writes.now_or_later(event.save)
    return already_logged(response)


def already_logged(response: FileResponse) -> FileResponse:
    """Mark a download that has its own line in the log, so that an auditor's gets no second."""
    response.is_logged = True  # type: ignore[attr-defined]
    return response


def visible_to(user: User) -> QuerySet[Event]:
    if user.is_auditor:
        return without_notes(Event.objects.all())
    if user.is_staff:
        return Event.objects.all()
    own = Carrier.objects.visible_to(user)
    merged = Carrier.ever.filter(merged_into__in=own)
    return Event.objects.filter(Q(carrier__in=own) | Q(carrier__in=merged), staff_only=False)


def without_notes(found: QuerySet[Event]) -> QuerySet[Event]:
    return found.exclude(action__in=_ABOUT_NOTES)
