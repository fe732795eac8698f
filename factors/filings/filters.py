import django_filters

from factors.filings.models import FilingQuerySet, Status
from factors.tariffs.factor_names import factor_choices
from factors.tariffs.lists import ListFilter
from factors.tariffs.selection import Selection
from portal.search import Search

SEARCHED = (
    "reference",
    "quarter",
    "service",
    "account__number",
    "account__billing_numbers",
    "account__carrier__name_key",
)
BY_STATUS = {
    Status.ACCEPTED.value: FilingQuerySet.accepted,
    Status.PENDING.value: FilingQuerySet.pending,
    Status.REJECTED.value: FilingQuerySet.rejected,
    Status.VOID.value: FilingQuerySet.void,
    "flagged": lambda filings: filings.of_work("flagged"),
}
# A filing that is on time may wait too: it is held, or amends a verified figure.
_STATUS_LABELS = dict(Status.choices) | {
    Status.PENDING.value: "Awaiting decision",
    "flagged": "Flagged, not yet reviewed",
}


class FilingFilter(ListFilter):
    meaning = "The dates are those on which filings were received."

    q = Search(*SEARCHED)
    factor = django_filters.ChoiceFilter(label="Factor", choices=factor_choices, empty_label="All")
    status = django_filters.ChoiceFilter(
        label="Status",
        choices=[*_STATUS_LABELS.items()],
        empty_label="All",
        method="with_status",
    )

    def with_status(self, filings: FilingQuerySet, name: str, status: str) -> FilingQuerySet:
        return BY_STATUS[status](filings)

    def selected(self, records: FilingQuerySet, selection: Selection) -> FilingQuerySet:
        profile = "account__tariff"
        return records.filter(selection.under(profile), selection.during("received_at", profile))
