import django_filters

from audits.glance import STATES
from audits.models.disputes import DisputeQuerySet
from audits.models.verification import VerificationQuerySet
from factors.tariffs.lists import ListFilter
from factors.tariffs.models import Tariff
from factors.tariffs.selection import Selection
from portal.search import Search, matching

SEARCHED = (
    "reference",
    "carrier__name_key",
    *(f"items__account__{name}" for name in ("number", "billing_numbers")),
)
_DISPUTES_SEARCHED = (
    *("claim_reference", "reference", "statement__reference"),
    *("statement__carrier__name_key", "statement__carrier__merged_into__name_key"),
    *(f"verification__{name}" for name in SEARCHED),
    *(f"statement__adjustments__account__{name}" for name in ("number", "billing_numbers")),
)


def disputes_matching(disputes: DisputeQuerySet, words: str) -> DisputeQuerySet:
    return matching(disputes, words, _DISPUTES_SEARCHED)


class RequestFilter(ListFilter):
    meaning = "It lists what was open on any day between the dates, even if it began earlier."

    q = Search(*SEARCHED)
    status = django_filters.ChoiceFilter(
        label="Status",
        choices=[("open", "Open"), ("closed", "Closed")],
        empty_label="All",
        method="with_status",
    )

    def with_status(
        self, found: VerificationQuerySet, name: str, status: str
    ) -> VerificationQuerySet:
        return found.open() if status == "open" else found.filter(turn="")

    def selected(self, records: VerificationQuerySet, selection: Selection) -> VerificationQuerySet:
        return records.open_during(selection)

    def disputes_among(self, disputes: DisputeQuerySet) -> DisputeQuerySet:
        """The disputes that fit the same filters as the requests."""
        disputes = disputes.open_during(self.selection)
        chosen = self.form.cleaned_data if self.is_bound else {}
        if status := chosen.get("status"):
            disputes = disputes.filter(settled_at__isnull=status == "open")
        return disputes_matching(disputes, chosen.get("q", ""))


class StandingFilter(django_filters.FilterSet):
    q = Search("number", "billing_numbers", "carrier__name_key")
    tariff = django_filters.ModelChoiceFilter(
        label="Tariff", queryset=Tariff.objects.all(), to_field_name="slug", empty_label="All"
    )
    standing = django_filters.ChoiceFilter(
        label="Status", choices=[*STATES.items()], empty_label="All"
    )
