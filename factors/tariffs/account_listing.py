"""Accounts as a spreadsheet, and those that a company, a state and dates select."""

from collections.abc import Iterator

from factors.tariffs.models import Account
from factors.tariffs.models.account import AccountQuerySet
from factors.tariffs.selection import PLACE_COLUMNS, Selection, place_of
from portal.tables.listings import Listing, Row, in_order_of, yes_or_no


def in_service_during(selection: Selection) -> AccountQuerySet:
    """The selected profiles' accounts that were in service on any selected day."""
    accounts = Account.objects.filter(selection.under("tariff"))
    if selection.first_day:
        accounts = accounts.not_ended(selection.first_day)
    if selection.last_day:
        accounts = accounts.filter(service_start__lte=selection.last_day)
    return accounts


def _rows(ids: list[int]) -> Iterator[Row]:
    for account in in_order_of(ids, Account.ever.select_related("carrier", "tariff")):
        yield (
            account.number,
            account.carrier.name,
            *place_of(account.tariff),
            account.acna,
            account.cic,
            account.ocn,
            account.billing_numbers,
            account.bill_day,
            account.service_start,
            account.service_end,
            yes_or_no(account.is_moved),
        )


ACCOUNTS = Listing(
    "accounts",
    (
        *("account", "carrier", *PLACE_COLUMNS, "acna", "cic", "ocn", "billing_numbers"),
        *("bill_day", "service_start", "service_end", "moved"),
    ),
    _rows,
)
