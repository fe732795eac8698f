from django.http import HttpResponse
from django.shortcuts import render

from factors.filings.models import Filing
from portal.paging import page_of
from portal.users.access import SignedInRequest, staff


@staff
def work_queue(request: SignedInRequest) -> HttpResponse:
    filings = Filing.objects.for_lists()
    waiting = (filings.pending() | filings.flagged()).order_by("received_at")
    return render(request, "audits/queue.html", {"page": page_of(request, waiting)})
