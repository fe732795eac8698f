import django_filters

from audits.glance import STATES
from audits.models.verification import VerificationQuerySet
from factors.tariffs.models import Tariff
from portal.search import Search

SEARCHED = (
    "reference",
    "carrier__name_key",
    *(f"items__account__{name}" for name in ("number", "billing_numbers")),
)


class RequestFilter(django_filters.FilterSet):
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


class StandingFilter(django_filters.FilterSet):
    q = Search("number", "billing_numbers", "carrier__name_key")
    tariff = django_filters.ModelChoiceFilter(
        label="Tariff", queryset=Tariff.objects.all(), to_field_name="slug", empty_label="All"
    )
    standing = django_filters.ChoiceFilter(
        label="Status", choices=[*STATES.items()], empty_label="All"
    )
