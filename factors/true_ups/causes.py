"""Finds the changes behind a true-up, by rating its line as known before and after each."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from datetime import date, datetime

from django.core.exceptions import ValidationError
from django.db.models import Q

from factors.billing.price_list import Pricer, Prices
from factors.rules.rating import Unratable
from factors.rules.true_ups import BILLED_OTHERWISE, USAGE_CHANGED, Step, by_cause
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
        self._pricers: dict[tuple[datetime, datetime], Pricer] = {}

    def of(self, account_id: int, day: date, direction: str, imported_at: datetime) -> "Steps":
        steps = Steps()
        for cause in (one for one in self._causes[account_id] if one.first_day <= day):
            at, line = cause.recorded_at, (account_id, day, direction)
            before = self._prices(at, at - TICK, *line)
            if before is not None or steps.prices:  # Until there were prices, none could change.
                steps.prices.append((str(cause.pk), before, self._prices(at, at, *line)))
                steps.known_at_import += at < imported_at
        return steps

    def _prices(
        self, changed_at: datetime, moment: datetime, account_id: int, day: date, direction: str
    ) -> Prices | None:
        if (pricer := self._pricers.get((changed_at, moment))) is None:
            pricer = self._pricers[changed_at, moment] = Pricer(rate_book(self._tariffs, moment))
            if pricer.book:
                accounts = Account.ever.filter(pk__in=self._touched[changed_at])
                pricer.add(each_history(accounts, moment))
        try:
            return pricer.prices(account_id, day, direction) if account_id in pricer else None
        except ValidationError:
            return None


@dataclass
class Steps:
    """The prices of one account, day and direction, before and after each of its causes."""

    prices: list[tuple[str, Prices | None, Prices | None]] = field(default_factory=list)
    known_at_import: int = 0

    def shares(self, element: str, quantities: Four, billed: int, amount: int) -> dict[str, int]:
        """Call it within `exactly()`."""
        steps = [
            Step(cause, _amount(before, element, quantities), _amount(after, element, quantities))
            for cause, before, after in self.prices
        ]
        return by_cause(billed, amount, steps, self.known_at_import)


def _amount(prices: Prices | None, element: str, quantities: Four) -> int | None:
    try:
        return None if prices is None else sum(lines.rated(prices[element], quantities)[1])
    except (ValidationError, Unratable):
        return None
