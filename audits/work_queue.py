"""Everything that waits for staff, oldest first."""

from collections.abc import Iterator, Sequence
from datetime import datetime, time
from typing import NamedTuple

from django.db import models
from django.db.models import Q

from audits.models import Side, Verification
from factors.filings.models import Filing
from factors.rules.calendar import ONE_DAY
from factors.tariffs.models import Tariff
from portal.users.models import User


class Work(models.TextChoices):
    LATE = "late", "Late filing"
    FLAGGED = "flagged", "Flagged filing"
    ANSWER = "answer", "Answer to review"
    QUESTION = "question", "Carrier's request"
    OVERDUE = "overdue", "Overdue request"


class Entry(NamedTuple):
    since: datetime
    kind: Work
    pk: int


def entries(
    *, q: str = "", kind: str = "", tariff: Tariff | None = None, assignee: User | None = None
) -> list[Entry]:
    filings, requests = Filing.objects.matching(q), Verification.objects.open()
    for word in q.split():
        requests = requests.filter(
            Q(reference__icontains=word)
            | Q(carrier__name_key__contains=word.casefold())
            | Q(items__account__number__icontains=word)
        ).distinct()
    if tariff:
        filings, requests = filings.filter(account__tariff=tariff), requests.filter(tariff=tariff)
    if assignee:
        filings, requests = filings.none(), requests.filter(assignee=assignee)

    found = list(_request_entries(requests.select_related("tariff")))
    for work, waiting in ((Work.LATE, filings.pending()), (Work.FLAGGED, filings.flagged())):
        rows = waiting.order_by().values_list("received_at", "pk")
        found += (Entry(since, work, pk) for since, pk in rows)
    return sorted(entry for entry in found if kind in ("", entry.kind))


def _request_entries(requests: models.QuerySet[Verification]) -> Iterator[Entry]:
    for request in requests:
        if request.is_overdue:
            since = datetime.combine(request.due_on + ONE_DAY, time(), request.tariff.zone)
            yield Entry(since, Work.OVERDUE, request.pk)
        elif request.turn == Side.COMPANY:
            work = Work.QUESTION if request.awaits_answer else Work.ANSWER
            yield Entry(request.turn_since, work, request.pk)


def with_records(shown: Sequence[Entry]) -> list[tuple[Entry, Filing | None, Verification | None]]:
    """Loads the filings and requests behind one page of entries."""
    about_filings = (Work.LATE, Work.FLAGGED)
    filings = Filing.objects.for_lists().in_bulk([e.pk for e in shown if e.kind in about_filings])
    requests = Verification.objects.for_lists().in_bulk(
        [e.pk for e in shown if e.kind not in about_filings]
    )
    return [
        (e, filings[e.pk], None) if e.kind in about_filings else (e, None, requests[e.pk])
        for e in shown
    ]
