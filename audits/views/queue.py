from contextlib import suppress

from django.http import HttpResponse
from django.shortcuts import render

from audits import glance, work_queue
from audits.forms import QueueForm
from factors.rules.calendar import Quarter
from factors.tariffs.models import Tariff
from portal import clock
from portal.paging import page_of
from portal.users.access import SignedInRequest, staff


@staff
def queue_page(request: SignedInRequest) -> HttpResponse:
    filters = QueueForm(request.GET)
    chosen = dict(filters.cleaned_data) if filters.is_valid() else {}
    assignee = request.user if chosen.pop("mine", "") else None
    page = page_of(request, work_queue.entries(assignee=assignee, **chosen), size=10)

    latest = quarter = Quarter.reported_on(clock.today())
    with suppress(ValueError):
        quarter = min(Quarter.parse(request.GET.get("quarter", "")), latest)
    tariffs = list(Tariff.objects.prefetch_related("revisions"))
    counted = glance.counted(quarter)
    context = {
        "counted_at": counted.at,
        "filters": filters,
        "is_filtered": any(chosen.values()) or assignee,
        "page": page,
        "rows": work_queue.with_records(page),
        "quarter": quarter,
        "earlier": quarter.plus(-1),
        "later": quarter.plus(1) if quarter < latest else None,
        "states": glance.STATES,
        "tallies": glance.tallies(quarter, tariffs, counted.counts),
        "outliers": glance.outliers(counted.outlier_ids, tariffs),
    }
    return render(request, "audits/queue.html", context)
