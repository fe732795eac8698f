"""Holds each upload until ClamAV has passed it, or an admin has released it."""

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet

from portal import clock, wording
from portal.additions import released
from portal.errors import Refusal
from portal.records import clamd, events, files, jobs
from portal.records.models import Scan, StoredFile
from portal.roles.models import User


def run(scan: Scan) -> None:
    stored, finding, obstacle = scan.file, "", ""
    if stored.purged_at:
        jobs.finish(scan, obstacle="It was purged first.")
        return
    try:
        with jobs.kept_alive(scan), files.open_file(stored) as content:
            finding = clamd.finding_in(content, stored.size)
    except clamd.NotScanned as why:
        finding, obstacle = scan.finding, str(why)  # Only a whole scan clears an earlier find.
    why_held = f"the virus scan found {finding}" if finding else obstacle and files.NOT_SCANNED
    with transaction.atomic():
        # What an admin has released meanwhile stays so, unless there is a virus in it.
        if jobs.finish(scan, finding=finding, obstacle=obstacle) or finding:
            _hold(stored, why_held)
            if why_held:
                action = "evidence.infected" if finding else "evidence.not_scanned"
                events.record(action, f"{stored} is held: {why_held}", by=None)


def held() -> QuerySet[StoredFile]:
    return StoredFile.objects.filter(purged_at=None).exclude(held_because="")


def needing_an_admin() -> QuerySet[StoredFile]:
    return held().exclude(held_because=files.AWAITS_SCAN, scan__last_error="")


@transaction.atomic
def release(stored: StoredFile, reason: str, *, by: User) -> None:
    if not (reason := wording.one_line(reason)):
        raise ValidationError({"reason": "Say why the file is safe to release."})
    # The scan's row first, as a worker locks them.
    Scan.objects.filter(file=stored).update(released_at=clock.now(), resend_at=None, last_error="")
    current = held().select_for_update().filter(pk=stored.pk).first()
    if current is None:
        raise Refusal(f"{stored} is no longer held.")
    _hold(stored, "")
    summary = f"{stored} was released, though {current.held_because}: {reason}"
    events.record("evidence.released", summary, by=by)


@transaction.atomic
def scan_again() -> int:
    """Queue the held files for another scan, once clamd's settings are mended. Returns how many."""
    if not settings.CLAMD_ADDRESS:
        raise Refusal("No scanner is set. Set PORTAL_CLAMD, or release each file.")
    scans = list(Scan.objects.filter(file__in=needing_an_admin()))
    for scan in scans:  # Each stays held, for the same reason, until its new result is in.
        scan.done_at = scan.claimed_until = None
        jobs.start(scan)
    return len(scans)


def _hold(stored: StoredFile, because: str) -> None:
    StoredFile.objects.filter(pk=stored.pk).update(held_because=because)


__getattr__ = released.names_of(__name__)
