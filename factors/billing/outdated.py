"""Whether an export of factors still has the figures that billing needs."""

from collections.abc import Iterable
from datetime import date, timedelta
from typing import NamedTuple

from factors.billing import bills, export
from factors.billing.models import Export
from factors.tariffs import recent
from factors.tariffs.histories import histories_by_id
from factors.tariffs.models import Account, Tariff

# A page waits for the comparison, so it loads the histories of no more accounts than this.
MOST_COMPARED = 250
_A_BILL_PERIOD = timedelta(days=31)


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


def accounts_in(made: Export, profiles: Iterable[Tariff], day: date) -> Outdated:
    """The accounts for which the same export, made now for `day`, would have other figures."""
    assert made.on
    margin = _A_BILL_PERIOD if made.for_bill else timedelta()
    own = Account.objects.filter(tariff__in=profiles)
    accounts = export.serving(own, day, for_bill=made.for_bill)
    suspects = recent.altered(accounts, made.recorded_at, day + margin)
    if day != made.on:
        suspects |= recent.turning(accounts, made.on - margin, day + margin)
    ids = list(suspects.order_by("number").values_list("pk", flat=True))
    compared = ids[:MOST_COMPARED]

    known_then = dict(histories_by_id(compared, made.recorded_at))
    numbers = [
        account.number
        for account, history in histories_by_id(compared)
        if account not in known_then
        or bills.figures_differ(
            *export.asked_of(known_then[account], made.on, for_bill=made.for_bill),
            *export.asked_of(history, day, for_bill=made.for_bill),
        )
    ]
    return Outdated(numbers, len(ids) - len(compared))
