"""One zip of a period's records, for a regulator or an auditor: by command, or as a job."""

import tempfile
from pathlib import Path
from typing import IO

from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction
from django.http import FileResponse

from audits._record_zip import writing
from audits.models import RecordExport
from factors.rules.states import STATES
from factors.tariffs.forms.selection import BACKWARDS
from portal import clock, held_files
from portal.backups.drafts import draft_of
from portal.errors import Refusal
from portal.models import Installation
from portal.records import events, files, jobs
from portal.roles.models import User

# Others wait while one is unfinished, so one that keeps failing must end.
_MOST_ATTEMPTS = 5
_GAVE_UP = (
    f"It failed {_MOST_ATTEMPTS} times, and was given up. "
    "Ask an admin to check the disk space and the portal's output, and then make it again."
)


def write_file(export: RecordExport, target: Path) -> None:
    """Write the zip for the command, with no job. The target appears only once it is complete."""
    _check(export)
    with draft_of(target.resolve()) as draft:
        _write(export, draft)
        _log(export, by=None)


@transaction.atomic
def start(export: RecordExport, *, by: User) -> RecordExport:
    """Queue the zip. Only one is made at a time, since it shares its worker with the mail."""
    _check(export)
    Installation.lock()
    if running := jobs.unfinished(RecordExport).first():
        if (running.file_name, running.file_format) == (export.file_name, export.file_format):
            return running  # A double click.
        raise Refusal("Another zip is being made. Start this one when that is ready.")
    export.started_by = by
    return jobs.start(export)


def make(export: RecordExport) -> None:
    """Make the zip, as a worker's job. If the worker is killed, the next one starts again."""
    if export.attempts > _MOST_ATTEMPTS:
        jobs.finish(export, failure=_GAVE_UP)
        return
    export.percent_done = 0
    with jobs.kept_alive(export), tempfile.TemporaryFile() as output:
        _write(export, output)
        export.held_until = clock.now() + export.held_for
        export.held_path = held_files.hold_until(export.held_until, File(output))
    results = ("held_path", "held_until", "size", "sha256", "contents", "warnings")
    with transaction.atomic():
        if jobs.finish(export, **{name: getattr(export, name) for name in results}):
            _log(export, by=export.started_by)
            return
    default_storage.delete(export.held_path)  # Another worker got there first.


def is_held(export: RecordExport) -> bool:
    """Whether the zip can be downloaded: not once its time is up, nor after a restore."""
    is_current = export.held_until is not None and clock.now() < export.held_until
    return is_current and default_storage.exists(export.held_path)


def download(export: RecordExport, *, by: User) -> FileResponse:
    if not is_held(export):
        raise Refusal(
            "That zip is no longer kept." if export.held_path else "That zip is not made."
        )
    content = default_storage.open(export.held_path, "rb")
    response = files.attachment(content, export.file_name, "application/zip")
    return events.logged(response, f"{export.file_name} was downloaded", by=by)


def _check(export: RecordExport) -> None:
    if export.last_day < export.first_day:
        raise Refusal(BACKWARDS)
    if export.state and export.state not in STATES:
        raise Refusal(f"“{export.state}” is not a state. Give its two letters, such as OH.")
    selection = writing.selection_of(export)
    if selection.is_narrowed and not selection.tariffs:
        where = f" in {STATES[export.state].name}" if export.state else ""
        raise Refusal(f"{export.company or 'The Company'} has no tariff profile{where}.")


def _write(export: RecordExport, output: IO[bytes]) -> None:
    export.contents, export.warnings = writing.write(export, output)
    export.size = output.tell()
    export.sha256 = files.sha256(File(output))


def _log(export: RecordExport, *, by: User | None) -> None:
    summary = f"{export.file_name} was exported, with the SHA-256 {export.sha256}"
    events.record("factors.exported", summary, by=by)
