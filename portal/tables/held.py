"""What the jobs that read a large table share."""

from collections.abc import Callable

from portal import held_files
from portal.errors import Refusal
from portal.records import jobs
from portal.records.models import HeldTable
from portal.tables import workbook
from portal.tables.faults import BadTable, Message

FAULTS_KEPT = 200
GONE = "The uploaded file is no longer held. Choose it again."


def is_larger(content: bytes, kilobytes: int) -> bool:
    """Whether a file holds more than CSV of that size. A workbook is packed, and so holds more."""
    return len(content) > kilobytes * (256 if workbook.is_workbook(content) else 1024)


def content_of(job: HeldTable) -> bytes:
    if (content := held_files.read(job.held_path)) is None:
        raise Refusal(GONE)
    return content


def faults_in(refusal: Refusal) -> list[Message]:
    """A refusal's messages, for a job to keep as its result."""
    found = refusal.messages if isinstance(refusal, BadTable) else [Message(str(refusal), [])]
    return found[:FAULTS_KEPT]


def progress_of(job: HeldTable, content: bytes) -> Callable[[int], None]:
    """A function that is told each row reached, and keeps the job's `percent_done`."""
    # A line takes about 50 bytes of a workbook.
    lines = len(content) // 50 if workbook.is_workbook(content) else content.count(b"\n")

    def report(row: int) -> None:
        if (percent := min(row * 100 // (lines + 1), 99)) > job.percent_done:
            job.percent_done = percent
            jobs.keep_alive(job, percent_done=percent)

    return report
