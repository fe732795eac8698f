"""Rating a large usage file in a worker."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.db import transaction

from factors.billing import deliveries, usage
from factors.billing.models import Rating
from factors.rules.arithmetic import ZERO
from portal import held_files
from portal.errors import Refusal
from portal.records import jobs
from portal.roles.models import User
from portal.tables import workbook
from portal.tables.faults import BadTable, Message
from portal.tables.header import Chosen

FAULTS_KEPT = 200
GONE = "The uploaded file is no longer held. Choose it again."


def is_large(content: bytes) -> bool:
    """A workbook is packed, and so holds many more lines in the same size."""
    return len(content) > (256 if workbook.is_workbook(content) else 1024) * 1024


@transaction.atomic
def start(
    name: str,
    content: bytes,
    date_order: str | None,
    chosen: Chosen,
    file_format: str = "csv",
    *,
    by: User,
) -> Rating:
    return jobs.start(
        Rating(
            name=name,
            held_path=held_files.hold(content),
            date_order=date_order or "",
            chosen=dict(chosen),
            file_format=file_format,
            started_by=by,
        )
    )


def again(rating: Rating, file_format: str, *, by: User) -> Rating:
    if (content := held_files.read(rating.held_path)) is None:
        raise Refusal(GONE)
    return start(rating.name, content, rating.date_order, rating.chosen, file_format, by=by)


def rate(rating: Rating) -> None:
    """A worker's job. Faults in the file are a result."""
    try:
        with jobs.kept_alive(rating):
            _rate(rating)
    except Refusal as refusal:
        found = refusal.messages if isinstance(refusal, BadTable) else [Message(str(refusal), [])]
        jobs.finish(rating, faults=found[:FAULTS_KEPT])


def progress_of(job: Any, content: bytes) -> Callable[[int], None]:
    """Is told each row reached, and keeps the job's `percent_done`."""
    # A line takes about 50 bytes of a workbook.
    lines = len(content) // 50 if workbook.is_workbook(content) else content.count(b"\n")

    def report(row: int) -> None:
        if (percent := min(row * 100 // (lines + 1), 99)) > job.percent_done:
            job.percent_done = percent
            jobs.keep_alive(job, percent_done=percent)

    return report


def _rate(rating: Rating) -> None:
    if (content := held_files.read(rating.held_path)) is None:
        raise Refusal(GONE)
    by, sums, report = rating.started_by, _Sums(), progress_of(rating, content)
    rated = usage.RatedFile(content, rating.date_order or None, by, rating.chosen, report)
    export, _ = deliveries.rated_usage(sums.of(rated), rating.file_format, by=by)
    result = {
        "count": sums.count,
        "total": str(sums.total),
        "adjustment": None if sums.adjustment is None else str(sums.adjustment),
        "notes": rated.notes,
    }
    jobs.finish(rating, export=export, result=result, percent_done=100)


@dataclass
class _Sums:
    count: int = 0
    total: Decimal = ZERO
    adjustment: Decimal | None = None

    def of(self, rated: usage.RatedFile) -> Iterator[usage.RatedRow]:
        for row in rated:
            self.count += 1
            self.total += row.amount
            if row.adjustment is not None:
                self.adjustment = (self.adjustment or ZERO) + row.adjustment
            yield row
