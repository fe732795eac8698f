import django_filters
from django.http import HttpResponse
from django.shortcuts import render

from portal.fields import DateInput
from portal.paging import page_of
from portal.records import events
from portal.roles.access import SignedInRequest, readers
from portal.roles.models import Carrier
from portal.search import Search

TOPICS = {
    "filing": "Filings",
    "verification": "Verification",
    "evidence": "Evidence and downloads",
    "letter": "Letters",
    "statement": "Statements",
    "record": "Voids",
    "role": "Roles",
    "account": "Accounts",
    "import": "Imports",
}


class EventFilter(django_filters.FilterSet):
    q = Search("summary", "actor_name", "subject", "carrier__name_key")
    topic = django_filters.ChoiceFilter(
        "action", "startswith", label="About", choices=[*TOPICS.items()], empty_label="Anything"
    )
    since = django_filters.DateFilter("at", "date__gte", label="From", widget=DateInput())
    until = django_filters.DateFilter("at", "date__lte", label="To", widget=DateInput())


@readers
def event_log(request: SignedInRequest, carrier: Carrier | None = None) -> HttpResponse:
    found = events.visible_to(request.user).select_related("carrier").order_by("-at", "-id")
    chosen = EventFilter(request.GET, found.filter(carrier__in=carrier.ids) if carrier else found)
    context = {"filters": chosen.form, "page": page_of(request, chosen.qs, size=40)}
    return render(request, "records/events.html", context)
