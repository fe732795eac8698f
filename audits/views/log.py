"""The event log. It is on this floor because it filters by the records that events are about."""

from django.http.response import HttpResponseBase

from audits._log import EVENTS, LogFilter
from factors.tariffs.lists import Download, page_or_download
from portal.paging import page_of
from portal.records import events
from portal.roles.access import SignedInRequest, readers
from portal.roles.models import Carrier


@readers
def event_log(request: SignedInRequest, carrier: Carrier | None = None) -> HttpResponseBase:
    found = events.visible_to(request.user).select_related("carrier").order_by("-at", "-id")
    if carrier:
        found = found.filter(carrier__in=carrier.ids)
    chosen = LogFilter(request.GET, found, carrier=carrier)
    page = page_of(request, chosen.qs, size=40)
    # A file may be handed to a regulator, who is not to read staff's notes.
    download = Download(EVENTS, events.without_notes(chosen.qs), is_offered=bool(page))
    return page_or_download(request, "records/events.html", chosen, {"page": page}, download)
