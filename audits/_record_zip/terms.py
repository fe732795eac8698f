"""The Company's factors and the agreements, which explain the rest of a period's figures."""

from collections.abc import Iterator

from django.db.models import Q

from factors.tariffs.models import Agreement, CompanyFactor
from factors.tariffs.selection import PLACE_COLUMNS, Selection, place_of
from portal.tables.listings import Listing, Row, ids_of, in_order_of


def company_factors_of(selection: Selection) -> list[int]:
    """The ids of all company factors up to the period's end, since an old one may still apply."""
    found = CompanyFactor.objects.filter(
        selection.under("tariff"), effective_on__lte=selection.last_day
    )
    return ids_of(found.order_by("effective_on", "pk"))


def agreements_of(selection: Selection) -> list[int]:
    found = Agreement.objects.filter(
        selection.under("account__tariff"),
        Q(ends_on=None) | Q(ends_on__gte=selection.first_day),
        starts_on__lte=selection.last_day,
    )
    return ids_of(found.order_by("starts_on", "pk"))


def _company_factor_rows(ids: list[int]) -> Iterator[Row]:
    factors = CompanyFactor.objects.select_related("tariff", "account").prefetch_related("voids")
    for factor in in_order_of(ids, factors):
        yield (
            factor.reference,
            *place_of(factor.tariff),
            factor.account.number if factor.account else "",
            factor.direction,
            None if factor.returns_to_profile else factor.percent,
            factor.effective_on,
            factor.tariff.day_at(factor.recorded_at),
            "void" if factor.void else "recorded",
        )


def _agreement_rows(ids: list[int]) -> Iterator[Row]:
    agreements = Agreement.objects.select_related("account__tariff", "account__carrier")
    for agreement in in_order_of(ids, agreements.prefetch_related("voids")):
        account = agreement.account
        yield (
            agreement.reference,
            account.number,
            account.carrier.name,
            *place_of(account.tariff),
            agreement.direction,
            agreement.percent,
            agreement.piu,
            agreement.starts_on,
            agreement.ends_on,
            account.tariff.day_at(agreement.recorded_at),
            "void" if agreement.void else "recorded",
        )


COMPANY_FACTORS = Listing(
    "company_factors",
    (
        *("reference", *PLACE_COLUMNS, "account", "direction", "percent", "effective_on"),
        *("recorded_on", "status"),
    ),
    _company_factor_rows,
)
AGREEMENTS = Listing(
    "agreements",
    (
        *("reference", "account", "carrier", *PLACE_COLUMNS, "direction", "pvu", "piu"),
        *("first_day", "last_day", "recorded_on", "status"),
    ),
    _agreement_rows,
)
