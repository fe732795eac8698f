"""Whether an export of factors still has the figures that billing needs, and for how long."""

from collections.abc import Iterable
from datetime import date, timedelta
from operator import attrgetter
from typing import NamedTuple

from django.db.models import QuerySet

from factors.billing import bills, export
from factors.billing.models import Export
from factors.rules.corrections import turning_days
from factors.tariffs import recent
from factors.tariffs.histories import histories_by_id
from factors.tariffs.models import Account, Tariff

# A page waits for the comparison, so it loads the histories of no more accounts than this.
MOST_COMPARED = 250
_A_BILL_PERIOD = timedelta(days=31)
# What a billing system may find an account's row by.
_NAMES = attrgetter("number", "billing_numbers", "acna", "cic", "ocn")


class Outdated(NamedTuple):
    """The numbers of the accounts whose figures differ, and how many more were not compared."""

    numbers: list[str]
    uncompared: int

    def __bool__(self) -> bool:
        return bool(self.numbers or self.uncompared)

    @classmethod
    def together(cls, parts: Iterable["Outdated"]) -> "Outdated":
        parts = list(parts)
        numbers = sorted({number for part in parts for number in part.numbers})
        return cls(numbers, sum(part.uncompared for part in parts))


class Changes(NamedTuple):
    """The accounts whose figures change in a period, and the first day on which one does."""

    accounts: Outdated
    # None if none does, or if not all could be compared.
    first_day: date | None

    @classmethod
    def together(cls, parts: Iterable["Changes"]) -> "Changes":
        parts = list(parts)
        accounts = Outdated.together(part.accounts for part in parts)
        days = (part.first_day for part in parts if part.first_day)
        return cls(accounts, None if accounts.uncompared else min(days, default=None))


def changes_after(day: date, last_day: date, profiles: Iterable[Tariff]) -> Changes:
    """What changes after `day` and up to `last_day`, by the records as they stand."""
    accounts = Account.objects.filter(tariff__in=profiles).in_service(last_day)
    compared, uncompared = _first_to_compare(recent.turning(accounts, day, last_day))
    first_days = {}
    for account, history in histories_by_id(compared):
        turns = sorted({turn for turn in turning_days(history) if day < turn <= last_day})
        differing = (turn for turn in turns if bills.figures_differ(history, day, history, turn))
        if first := next(differing, None):
            first_days[account.number] = first
    found = Outdated(sorted(first_days), uncompared)
    return Changes(found, None if found.uncompared else min(first_days.values(), default=None))


def accounts_in(made: Export, profiles: Iterable[Tariff], day: date) -> Outdated:
    """The accounts for which the same export, made now for `day`, would have other rows."""
    assert made.on
    margin = _A_BILL_PERIOD if made.for_bill else timedelta()
    own = Account.objects.filter(tariff__in=profiles)
    accounts = export.serving(own, day, for_bill=made.for_bill)
    suspects = recent.altered(accounts, made.recorded_at, day + margin)
    if day != made.on:
        suspects |= recent.turning(accounts, made.on - margin, day + margin)
    compared, uncompared = _first_to_compare(suspects)

    known_then = dict(histories_by_id(compared, made.recorded_at))
    names_then = {account: _NAMES(account) for account in known_then}
    numbers = [
        account.number
        for account, history in histories_by_id(compared)
        if names_then.get(account) != _NAMES(account)
        or bills.figures_differ(
            *export.asked_of(known_then[account], made.on, for_bill=made.for_bill),
            *export.asked_of(history, day, for_bill=made.for_bill),
        )
    ]
    return Outdated(numbers, uncompared)


def _first_to_compare(accounts: QuerySet[Account]) -> tuple[list[int], int]:
    """The ids of as many accounts as a page can wait for, and how many more there are."""
    ids = list(accounts.order_by("number").values_list("pk", flat=True))
    return ids[:MOST_COMPARED], len(ids[MOST_COMPARED:])
