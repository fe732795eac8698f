from datetime import date, datetime, time

import django_filters
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import render
from django.utils import timezone

from portal.fields import DateInput
from portal.paging import page_of
from portal.records import events
from portal.records.models import Event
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
    since = django_filters.DateFilter(method="_from", label="From", widget=DateInput())
    until = django_filters.DateFilter(method="_to", label="To", widget=DateInput())

    # By moments, which the index serves. A date would have to be worked out for every event.
    def _from(self, found: QuerySet[Event], name: str, day: date) -> QuerySet[Event]:
        return found.filter(at__gte=_moment(day, time.min))

    def _to(self, found: QuerySet[Event], name: str, day: date) -> QuerySet[Event]:
        return found.filter(at__lte=_moment(day, time.max))


def _moment(day: date, time_of_day: time) -> datetime:
    # The calendar's first and last day have no time in UTC.
    within = min(max(day, date(2, 1, 1)), date(9998, 12, 31))
    return datetime.combine(within, time_of_day, timezone.get_current_timezone())


@readers
def event_log(request: SignedInRequest, carrier: Carrier | None = None) -> HttpResponse:
    found = events.visible_to(request.user).select_related("carrier").order_by("-at", "-id")
    chosen = EventFilter(request.GET, found.filter(carrier__in=carrier.ids) if carrier else found)
    context = {"filters": chosen.form, "page": page_of(request, chosen.qs, size=40)}
    return render(request, "records/events.html", context)
