"""The month's first step: decide what waits in the work queue, since that can move a figure."""

from collections.abc import Iterator
from datetime import datetime
from operator import itemgetter

from django.urls import reverse

from audits._month.step import Fact, Link, State, Step, ThisMonth, by_whom
from audits.models import Outcome
from audits.work_queue import Work, WorkQueue
from factors.filings.models import Decision, Review
from portal import wording
from portal.roles.models import User


def step(month: ThisMonth) -> Step:
    queue, url = WorkQueue(), reverse("work_queue")
    disputes = queue.dispute_count
    counts = {
        "filing": queue.filing_count,
        "request": queue.count() - queue.filing_count - disputes,
    }
    last = max(_last_decisions(month), key=itemgetter(1), default=None)

    if waiting := [wording.counted(count, noun) for noun, count in counts.items() if count]:
        state, facts = State.TO_DO, [Fact(f"Waiting for staff: {wording.listed(waiting)}.")]
    else:
        state = State.DONE if last else State.NOTHING_TO_DO
        facts = [Fact("No filing or request waits for staff.")]
    if last:
        facts.append(Fact(f"The last decision was made {by_whom(*last)}."))
    # A dispute may stay open for months, and moves no figure by itself.
    if disputes:
        listed = Link(
            f"See {wording.counted(disputes, 'open dispute')}", f"{url}?kind={Work.DISPUTE}"
        )
        facts.append(Fact("Disputes do not hold up the month.", listed))
    return Step("Decide what waits", state, facts, Link("Open the work queue", url))


def _last_decisions(month: ThisMonth) -> Iterator[tuple[User, datetime]]:
    """Who made this month's last decision, outcome and review of a flag, and when."""
    outcomes = Outcome.objects.not_void().exclude(decided_by__company_role="")
    for decisions in (Decision.objects.not_void(), outcomes):
        recent = decisions.filter(decided_at__gte=month.began_at).select_related("decided_by")
        if decision := recent.order_by("pk").last():
            yield decision.decided_by, decision.decided_at
    reviews = Review.objects.filter(reviewed_at__gte=month.began_at).select_related("reviewed_by")
    if review := reviews.order_by("pk").last():
        yield review.reviewed_by, review.reviewed_at
