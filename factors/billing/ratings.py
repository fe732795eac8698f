"""Rating a large usage file in a worker."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from django.db import transaction

from factors.billing import deliveries, usage
from factors.billing.models import Rating
from factors.rules.arithmetic import ZERO
from portal import held_files
from portal.additions import released
from portal.errors import Refusal
from portal.records import jobs
from portal.roles.models import User
from portal.tables import held
from portal.tables.header import Chosen


def is_large(content: bytes) -> bool:
    return held.is_larger(content, kilobytes=1024)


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
    content = held.content_of(rating)
    return start(rating.name, content, rating.date_order, rating.chosen, file_format, by=by)


def rate(rating: Rating) -> None:
    """Rate the file, in a worker. Its faults are kept as the job's result."""
    try:
        with jobs.kept_alive(rating):
            _rate(rating)
    except Refusal as refusal:
        jobs.finish(rating, faults=held.faults_in(refusal))


def _rate(rating: Rating) -> None:
    content = held.content_of(rating)
    by, sums, report = rating.started_by, _Sums(), held.progress_of(rating, content)
    rated = usage.RatedFile(content, rating.date_order or None, by, rating.chosen, report)
    export, _ = deliveries.rated_usage(sums.of(rated), rating.file_format, by=by)
    result = {
        "count": sums.count,
        "total": str(sums.total),
        "adjustment": None if sums.adjustment is None else str(sums.adjustment),
        "notes": rated.notes,
    }
    jobs.finish(rating, export=export, result=result, doubts=rated.doubts, percent_done=100)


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


__getattr__ = released.names_of(__name__)
