from typing import Any

import django_filters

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
        return filings.matching(words)

    def with_status(self, filings: FilingQuerySet, name: str, status: str) -> Any:
        return {
            Status.ACCEPTED: filings.accepted(),
            Status.PENDING: filings.pending(),
            Status.REJECTED: filings.filter(decision__accepted=False),
        }.get(status, filings.flagged())  # type: ignore[call-overload]
