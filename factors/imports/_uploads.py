"""A worker previews a large file, and imports it once staff confirm."""

from collections.abc import Callable, Collection
from functools import partial

from django.db import transaction
from django.template.loader import render_to_string

from factors.imports import _previews
from factors.imports.catalogue import IMPORTERS
from factors.imports.importer import Report
from factors.imports.models import Upload
from factors.tariffs import changes
from factors.tariffs.backdating import Moved
from factors.tariffs.views.backdating import Question
from portal import held_files
from portal.errors import Refusal
from portal.records import jobs
from portal.roles.models import User
from portal.tables import held
from portal.tables.doubts import refuse_unless_ticked
from portal.tables.reader import open_table

# About 2,000 rows.
KILOBYTES_WHILE_WAITING = 100


class _NotAsShown(Exception):
    """The file would now move other past figures, or raise other doubts, than were shown."""


class _AlreadyDone(Exception):
    """Another worker has already imported the file."""


def is_large(content: bytes) -> bool:
    return held.is_larger(content, KILOBYTES_WHILE_WAITING)


def start(upload: Upload, content: bytes) -> Upload:
    """Hand a file to a worker.

    Faults in the header are raised, since matching the columns may mend them.
    """
    open_table(content, IMPORTERS[upload.kind].columns, chosen=upload.chosen)
    upload.held_path = held_files.hold(content)
    return jobs.start(upload)


@transaction.atomic
def confirm(preview: Upload, reason: str, ticks: Collection[str] = (), *, by: User) -> Upload:
    """Start the import that a preview showed.

    A second click, or an older tab, gets the first confirmation.
    """
    Upload.objects.select_for_update().get(pk=preview.pk)
    if earlier := Upload.objects.filter(confirms=preview).first():
        return earlier
    refuse_unless_ticked(preview.doubts, ticks)
    if preview.fingerprint and not reason:
        raise Refusal("Give the reason for changing the past.")
    same = (
        "kind",
        "name",
        "held_path",
        "date_order",
        "chosen",
        "profiles",
        "fingerprint",
        "doubts",
    )
    upload = Upload(**{name: getattr(preview, name) for name in same})
    upload.confirms, upload.reason, upload.started_by = preview, reason, by
    return jobs.start(upload)


def read(upload: Upload) -> None:
    """Preview or import the file, in a worker. Its faults are kept as the job's result."""
    try:
        content = held.content_of(upload)
        run = partial(
            IMPORTERS[upload.kind].run,
            upload.name,
            content,
            by=upload.started_by,
            date_order=upload.date_order or None,
            chosen=upload.chosen,
            profiles=upload.profiles,
            on_row=held.progress_of(upload, content),
        )
        with jobs.kept_alive(upload):
            if not (upload.confirms_id and _imported(upload, run)):
                _preview(upload, run(dry_run=True))
    except Refusal as refusal:
        jobs.finish(upload, faults=held.faults_in(refusal))
    except _AlreadyDone:
        pass


def _imported(upload: Upload, run: Callable[..., Report]) -> bool:
    def review(moved: list[Moved]) -> str:
        if not Question(moved, upload.reason).is_answered(upload.fingerprint):
            raise _NotAsShown
        return upload.reason

    def check(doubts: list[str]) -> None:
        if not set(doubts) <= set(upload.doubts):
            raise _NotAsShown

    def finish(report: Report) -> None:
        record = report.record if report.kept else None
        if not jobs.finish(upload, summary=report.summary("Imported"), imported_as=record):
            raise _AlreadyDone

    try:
        with changes.reviewed_by(review):
            run(on_saved=finish, on_doubts=check)
    except _NotAsShown:
        return False
    return True


def _preview(upload: Upload, report: Report) -> None:
    question = Question(report.moved, upload.reason) if report.moved else None
    context = _previews.context_of(IMPORTERS[upload.kind], report)
    drawn = render_to_string("imports/findings.html", context | {"form": {"backdating": question}})
    fingerprint = question.fingerprint if question else ""
    jobs.finish(upload, preview=drawn, fingerprint=fingerprint, doubts=report.doubts)
