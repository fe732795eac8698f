from contextlib import suppress

from django.core.cache import cache
from django.http import HttpResponse
from django.shortcuts import render
from django.template.loader import render_to_string

from audits import glance
from audits.forms import QueueForm
from audits.work_queue import WorkQueue
from factors.rules.calendar import Quarter
from portal import clock
from portal.paging import page_of
from portal.users.access import SignedInRequest, staff

MANY_ACCOUNTS = 500
RECOUNT_SECONDS = 60


@staff
def queue_page(request: SignedInRequest) -> HttpResponse:
    filters = QueueForm(request.GET)
    chosen = dict(filters.cleaned_data) if filters.is_valid() else {}
    assignee = request.user if chosen.pop("mine", "") else None
    context = {
        "filters": filters,
        "is_filtered": any(chosen.values()) or assignee,
        "page": page_of(request, WorkQueue(assignee=assignee, **chosen), size=10),
        "glance": _glance(request.GET.get("quarter", "")),
    }
    return render(request, "audits/queue.html", context)


def _glance(wanted: str) -> str:
    """It reads every account, so a large portal draws it once a minute for all its staff."""
    latest = quarter = Quarter.reported_on(clock.today())
    with suppress(ValueError):
        quarter = min(Quarter.parse(wanted), latest)
    if drawn := cache.get(key := f"glance:{quarter}"):
        return drawn
    found = glance.of(quarter)
    context = {
        "quarter": quarter,
        "earlier": quarter.plus(-1),
        "later": quarter.plus(1) if quarter < latest else None,
        "states": glance.STATES,
        "counted_at": clock.now(),
    }
    drawn = render_to_string("audits/glance.html", context | found._asdict())
    if sum(tally.total for tally in found.tallies) > MANY_ACCOUNTS:
        cache.set(key, drawn, RECOUNT_SECONDS)
    return drawn
