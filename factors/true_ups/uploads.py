"""A usage file that comes by page or API. A worker reads a large one, and reports its progress."""

from django.db import transaction

from factors.billing import ratings
from factors.true_ups.arrivals import OtherLinesOnRecord, Report
from factors.true_ups.importing import UsageFile
from factors.true_ups.models import UsageUpload
from portal import held_files
from portal.errors import Refusal
from portal.records import jobs
from portal.tables import held


def start(upload: UsageUpload, content: bytes) -> UsageUpload:
    """Read a small file now, or hand a large one to a worker. Faults in the header are raised."""
    UsageFile(upload.name, content, upload.date_order or None, upload.chosen)
    upload.held_path = held_files.hold(content)
    if ratings.is_large(content):
        with transaction.atomic():
            return jobs.start(upload)
    jobs.do_now(upload, read)
    upload.refresh_from_db()
    return upload


def again(earlier: UsageUpload, upload: UsageUpload) -> UsageUpload:
    """Start an earlier upload's file again, to keep it after a check or to replace lines."""
    content = held.content_of(earlier)
    upload.name, upload.date_order, upload.chosen = earlier.name, earlier.date_order, earlier.chosen
    return start(upload, content)


def read(upload: UsageUpload) -> None:
    """Check or import the file. Its faults are kept as the job's result."""
    try:
        file = _read(upload)
        if upload.dry_run:
            _finish(upload, file.keep(by=upload.started_by, replace=upload.replace, dry_run=True))
            return
        with transaction.atomic():
            is_first = _finish(upload, file.keep(by=upload.started_by, replace=upload.replace))
            transaction.set_rollback(not is_first)
    except OtherLinesOnRecord as other:
        jobs.finish(upload, faults=held.faults_in(other), needs_replace=True, doubts=other.doubts)
    except Refusal as refusal:
        jobs.finish(upload, faults=held.faults_in(refusal))


def _finish(upload: UsageUpload, report: Report) -> bool:
    return jobs.finish(
        upload,
        percent_done=100,
        summary=report.summary("Would import" if upload.dry_run else "Imported"),
        notes=report.notes,
        doubts=report.doubts,
        added=report.added,
        needs_replace=upload.dry_run and bool(report.replaced),
        imported_as=report.record,
    )


def _read(upload: UsageUpload) -> UsageFile:
    content = held.content_of(upload)
    file = UsageFile(upload.name, content, upload.date_order or None, upload.chosen)
    with jobs.kept_alive(upload):
        return file.read(held.progress_of(upload, content))
