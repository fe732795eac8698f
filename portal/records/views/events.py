from datetime import date, datetime, time

import django_filters
from django.db.models import QuerySet
from django.utils import timezone

from portal import clock
from portal.additions import released
from portal.fields import DateInput
from portal.records.models import Event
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
    return clock.moment_on(day, time_of_day, timezone.get_current_timezone())


__getattr__ = released.names_of(__name__)
