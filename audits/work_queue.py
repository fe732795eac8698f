"""Everything that waits for staff, oldest first."""

from collections.abc import Iterable, Iterator
from datetime import datetime, time
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple

from django.db import models
from django.db.models import Q

from audits import filters
from audits.models import Dispute, Side, Verification
from factors.filings import filters as filing_filters
from factors.filings.models import Filing
from factors.rules.calendar import ONE_DAY
from factors.tariffs.models import Tariff
from portal import clock
from portal.roles.models import User
from portal.search import matching


class Work(models.TextChoices):
    # Late, held, or amending a verified figure.
    LATE = "late", "Filing to decide"
    FLAGGED = "flagged", "Flagged filing"
    ANSWER = "answer", "Answer to review"
    QUESTION = "question", "Carrier's request"
    OVERDUE = "overdue", "Overdue request"
    DISPUTE = "dispute", "Dispute"


class Entry(NamedTuple):
    since: datetime
    kind: Work
    filing: Filing | None = None
    # A dispute is worked on as a request is, and stands in its place.
    verification: Verification | Dispute | None = None


class WorkQueue:
    """The waiting work, as a sequence for a paginator.

    Filings can be many, so none is loaded beyond the page asked for.
    """

    def __init__(
        self,
        *,
        q: str = "",
        kind: str = "",
        tariff: Tariff | None = None,
        assignee: User | None = None,
    ) -> None:
        filings = matching(Filing.objects.of_work(kind), q, filing_filters.SEARCHED)
        # The day's margin lets each request judge by its own time zone whether it is overdue.
        ours = Q(turn=Side.COMPANY) | Q(due_on__lte=clock.today() + ONE_DAY)
        requests = matching(Verification.objects.open().filter(ours), q, filters.SEARCHED)
        disputes = filters.disputes_matching(Dispute.objects.open(), q)
        if tariff:
            disputes = disputes.under(tariff)
            filings = filings.filter(account__tariff=tariff)
            requests = requests.filter(tariff=tariff)
        if assignee:
            disputes = disputes.filter(assignee=assignee)
            filings, requests = filings.none(), requests.filter(assignee=assignee)
        self._requests = [
            entry for entry in _entries(requests.for_lists()) if kind in ("", entry.kind)
        ]
        if kind in ("", Work.DISPUTE):
            self._requests += map(_entry_of, disputes.for_lists())
        self._filings = filings

    @cached_property
    def filing_count(self) -> int:
        return self._filings.count()

    @property
    def dispute_count(self) -> int:
        return sum(entry.kind == Work.DISPUTE for entry in self._requests)

    def count(self) -> int:
        return len(self._requests) + self.filing_count

    def __getitem__(self, page: slice) -> list[Entry]:
        oldest_first = self._filings.for_links().with_holds().order_by("received_at", "pk")
        filings = (
            Entry(filing.received_at, Work.LATE if filing.needs_decision else Work.FLAGGED, filing)
            for filing in oldest_first[: page.stop]
        )
        return sorted([*filings, *self._requests], key=attrgetter("since"))[page]


def _entry_of(dispute: Dispute) -> Entry:
    since = dispute.raised_at
    if dispute.received_on:
        since = datetime.combine(dispute.received_on, time(12), dispute.tariff.zone)
    return Entry(since, Work.DISPUTE, verification=dispute)


def _entries(requests: Iterable[Verification]) -> Iterator[Entry]:
    for request in requests:
        if request.is_overdue:
            since = datetime.combine(request.due_on + ONE_DAY, time(), request.tariff.zone)
            yield Entry(since, Work.OVERDUE, verification=request)
        elif request.turn == Side.COMPANY:
            work = Work.QUESTION if request.awaits_answer else Work.ANSWER
            yield Entry(request.turn_since, work, verification=request)
