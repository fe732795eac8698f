from typing import Any

import django_filters
from django.db.models import Q

from factors.filings.models import Filing, FilingQuerySet, Status
from factors.rules.terms import Factor


class FilingFilter(django_filters.FilterSet):
    q = django_filters.CharFilter(label="Search", method="search")
    factor = django_filters.ChoiceFilter(choices=Factor.choices(), empty_label="All")
    status = django_filters.ChoiceFilter(
        label="Status",
        choices=[*Status.choices, ("flagged", "Flagged, not yet reviewed")],
        empty_label="All",
        method="with_status",
    )

    class Meta:
        model = Filing
        fields: list[str] = []

    def search(self, filings: FilingQuerySet, name: str, words: str) -> Any:
        for word in words.split():
            filings = filings.filter(
                Q(reference__icontains=word)
                | Q(account__number__icontains=word)
                | Q(account__carrier__name_key__contains=word.casefold())
            )
        return filings

    def with_status(self, filings: FilingQuerySet, name: str, status: str) -> Any:
        return {
            Status.ACCEPTED: filings.accepted(),
            Status.PENDING: filings.pending(),
            Status.REJECTED: filings.filter(decision__accepted=False),
        }.get(status, filings.flagged())  # type: ignore[call-overload]
