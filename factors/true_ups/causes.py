"""Finds the changes behind a true-up, by rating its line as it was known before each."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date, datetime

from django.core.exceptions import ValidationError
from django.db.models import Q

from factors.billing.price_list import Pricer, Prices
from factors.rules.rating import Unratable
from factors.rules.true_ups import BILLED_OTHERWISE, USAGE_CHANGED, by_cause
from factors.tariffs.histories import each_history
from factors.tariffs.models import Account
from factors.tariffs.rates import rate_book
from factors.true_ups import lines
from factors.true_ups.lines import Four
from factors.true_ups.models import Cause
from portal.records.knowledge import TICK

WORDS = {
    BILLED_OTHERWISE: "Billed otherwise than the factor in force",
    USAGE_CHANGED: "Usage was replaced or voided after a statement had adjusted it",
}


class Words(dict[str, str]):
    """Each cause in words, by the name that lines give it."""

    def __init__(self, causes: Iterable[Cause] = ()) -> None:
        super().__init__(WORDS | {str(cause.pk): cause.what for cause in causes})

    def __missing__(self, name: str) -> str:
        self[name] = Cause.objects.get(pk=name).what
        return self[name]


class Past:
    """Of a batch of accounts. What was known at a moment is loaded when a line first needs it."""

    def __init__(self, accounts: Collection[Account]) -> None:
        self._tariffs = {account.tariff_id for account in accounts}
        concerned = Q(account__in=accounts) | Q(account=None, tariff__in=self._tariffs)
        found = list(Cause.objects.filter(concerned).order_by("recorded_at", "pk"))
        self.words = Words(found)
        self._causes: dict[int, list[Cause]] = defaultdict(list)
        self._touched: dict[datetime, set[int]] = defaultdict(set)
        for cause in found:
            everyone = (one.pk for one in accounts if one.tariff_id == cause.tariff_id)
            for pk in [cause.account_id] if cause.account_id else everyone:
                self._causes[pk].append(cause)
                self._touched[cause.recorded_at].add(pk)
        self._pricers: dict[datetime, Pricer] = {}

    def of(self, account_id: int, day: date, direction: str, imported_at: datetime) -> "Steps":
        causes = [cause for cause in self._causes[account_id] if cause.first_day <= day]
        return Steps(
            [str(cause.pk) for cause in causes],
            [self._prices(cause.recorded_at, account_id, day, direction) for cause in causes],
            sum(cause.recorded_at < imported_at for cause in causes),
        )

    def _prices(self, at: datetime, account_id: int, day: date, direction: str) -> Prices | None:
        """Just before the moment."""
        if at not in self._pricers:
            self._pricers[at] = Pricer(rate_book(self._tariffs, at - TICK))
            accounts = Account.ever.filter(pk__in=self._touched[at])
            if self._pricers[at].book:
                self._pricers[at].add(each_history(accounts, at - TICK))
        if account_id not in self._pricers[at]:
            return None
        try:
            return self._pricers[at].prices(account_id, day, direction)
        except ValidationError:
            return None


class Steps:
    """The prices of one account, day and direction before each of its causes."""

    def __init__(self, causes: list[str], prices: list[Prices | None], known: int) -> None:
        self._causes, self._prices, self._known_at_import = causes, prices, known

    def shares(self, element: str, quantities: Four, billed: int, amount: int) -> dict[str, int]:
        """Call it within `exactly()`."""
        earlier = [
            None if one is None else _amount(one, element, quantities) for one in self._prices
        ]
        return by_cause(billed, [*earlier, amount], self._causes, self._known_at_import)


def _amount(prices: Prices, element: str, quantities: Four) -> int | None:
    try:
        return sum(lines.rated(prices[element], quantities)[1])
    except (ValidationError, Unratable):
        return None
