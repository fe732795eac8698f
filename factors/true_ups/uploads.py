"""A usage file that comes by page or API. A worker reads a large one, and reports its progress."""

from django.db import transaction

from factors.billing import ratings
from factors.true_ups.arrivals import OtherLinesOnRecord
from factors.true_ups.importing import UsageFile
from factors.true_ups.models import UsageUpload
from portal import held_files
from portal.errors import Refusal
from portal.records import jobs
from portal.tables.faults import BadTable, Message


def start(upload: UsageUpload, content: bytes) -> UsageUpload:
    """A small file is done when this returns. Faults in the header are raised."""
    UsageFile(upload.name, content, upload.date_order or None, upload.chosen)
    upload.held_path = held_files.hold(content)
    if ratings.is_large(content):
        with transaction.atomic():
            return jobs.start(upload)
    jobs.do_now(upload, read)
    upload.refresh_from_db()
    return upload


def again(earlier: UsageUpload, upload: UsageUpload) -> UsageUpload:
    """The same file, to be kept after a check or to replace what is on record."""
    if (content := held_files.read(earlier.held_path)) is None:
        raise Refusal(ratings.GONE)
    upload.name, upload.date_order, upload.chosen = earlier.name, earlier.date_order, earlier.chosen
    return start(upload, content)


def read(upload: UsageUpload) -> None:
    """Faults in the file are a result."""
    try:
        file = _read(upload)
        with transaction.atomic():
            report = file.keep(by=upload.started_by, replace=upload.replace, dry_run=upload.dry_run)
            is_first = jobs.finish(
                upload,
                percent_done=100,
                summary=report.summary("Would import" if upload.dry_run else "Imported"),
                notes=report.notes,
                added=report.added,
                needs_replace=upload.dry_run and bool(report.replaced),
                imported_as=report.record,
            )
            transaction.set_rollback(not is_first)
    except Refusal as refusal:
        found = refusal.messages if isinstance(refusal, BadTable) else [Message(str(refusal), [])]
        needs_replace = isinstance(refusal, OtherLinesOnRecord)
        jobs.finish(upload, faults=found[: ratings.FAULTS_KEPT], needs_replace=needs_replace)


def _read(upload: UsageUpload) -> UsageFile:
    if (content := held_files.read(upload.held_path)) is None:
        raise Refusal(ratings.GONE)
    file = UsageFile(upload.name, content, upload.date_order or None, upload.chosen)
    with jobs.kept_alive(upload):
        return file.read(ratings.progress_of(upload, content))
