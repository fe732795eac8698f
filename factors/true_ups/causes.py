"""Finds the changes behind a true-up, by rating its line as known before and after each."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from datetime import date, datetime, time
from functools import cache, partial
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.db.models import Q

from factors.billing.price_list import Pricer, Prices
from factors.filings.models import Filing
from factors.rules.in_force import History
from factors.rules.rating import Unratable
from factors.rules.true_ups import (
    BILLED_OTHERWISE,
    USAGE_CHANGED,
    WAIVED_USAGE_CHANGED,
    Step,
    by_cause,
)
from factors.tariffs.histories import histories_by_id
from factors.tariffs.models import Account, Import
from factors.tariffs.rates import rate_book
from factors.true_ups import lines
from factors.true_ups.lines import Four
from factors.true_ups.models import Cause
from portal.records.knowledge import TICK

# An account's id, a day and a direction.
Billed = tuple[int, date, str]
WORDS = {
    BILLED_OTHERWISE: "Billed otherwise than the factor in force",
    USAGE_CHANGED: "Usage was replaced or voided after a statement had adjusted it",
    WAIVED_USAGE_CHANGED: "Usage was replaced or voided after its true-up had been waived",
}


class Words(dict[str, str]):
    """Each cause in words, by the name that lines give it."""

    def __init__(self, causes: Iterable[Cause] = ()) -> None:
        super().__init__(WORDS | {str(cause.pk): cause.what for cause in causes})

    def __missing__(self, name: str) -> str:
        self[name] = Cause.objects.get(pk=name).what
        return self[name]


class Past:
    """The changes that a batch of accounts has had, and the prices before and after each.

    What was known at a moment is loaded when a line first needs it.
    """

    def __init__(self, accounts: Collection[Account]) -> None:
        self._tariffs = {account.tariff_id for account in accounts}
        self._zones = {account.pk: account.tariff.zone for account in accounts}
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
        loads = Import.objects.having(Filing)
        self._past_filings = set(loads.values_list("recorded_at", flat=True))
        self._pricers: dict[tuple[datetime, datetime, datetime], Pricer] = {}
        # Many pricers have the same rates, or the same histories.
        self._book = cache(partial(rate_book, self._tariffs))
        self._histories = cache(partial(_histories_as_known, self._touched))

    def of(
        self,
        account_id: int,
        day: date,
        direction: str,
        imported_at: datetime,
        now: Prices | None = None,
        figures_day: date | None = None,
    ) -> "Steps":
        """The steps by which the prices of one account, day and direction changed.

        Given the prices `now`, it does not rate a line again at any that are the same.
        `figures_day` is the date of the line's bill, if the line goes by that.
        """
        line = (account_id, day, direction)
        causes = self._causes_of(account_id, day, figures_day or day, imported_at)
        rates_set = [c.recorded_at for c in causes if c.is_of_rates]
        steps, last = Steps(now=now), None
        for cause in causes:
            if (at := cause.recorded_at) == last:  # One change, to both the account and the rates.
                continue
            # A factor may be older than the first rate that can show what it was worth.
            later = [one for one in rates_set if not cause.is_of_rates and at < one < imported_at]
            if not (steps.turns or later) and self._prices(at, at - TICK, at - TICK, line) is None:
                continue  # Until there were prices, none could change.
            around = cache(partial(self._around, at, line, now))
            steps.turns.append(Turn(str(cause.pk), around, [None, *later]))
            steps.known_at_import += at < imported_at
            last = at
        return steps

    def _causes_of(
        self, account_id: int, day: date, figures_day: date, imported_at: datetime
    ) -> list[Cause]:
        """The changes that may explain a line's true-up.

        Billing should have known of past filings, and of all on record before `figures_day`.
        """
        midnight = datetime.combine(figures_day, time(), self._zones[account_id])

        def is_news(at: datetime) -> bool:
            return at > imported_at or (at > midnight and at not in self._past_filings)

        own = self._causes[account_id]
        return [cause for cause in own if cause.first_day <= day and is_news(cause.recorded_at)]

    def _around(
        self, at: datetime, line: Billed, now: Prices | None, rates_at: datetime | None
    ) -> list[Prices | None]:
        both = (self._prices(at, moment, rates_at or moment, line) for moment in (at - TICK, at))
        return [
            now if one is not None and now is not None and one.is_like(now) else one for one in both
        ]

    def _prices(
        self, changed_at: datetime, moment: datetime, rates_at: datetime, line: Billed
    ) -> Prices | None:
        key = (changed_at, moment, rates_at)
        if (pricer := self._pricers.get(key)) is None:
            pricer = self._pricers[key] = Pricer(self._book(rates_at))
            if pricer.book:
                pricer.add(self._histories(changed_at, moment))
        try:
            return pricer.prices(*line) if line[0] in pricer else None
        except ValidationError:
            return None


def _histories_as_known(
    touched: dict[datetime, set[int]], changed_at: datetime, moment: datetime
) -> list[tuple[Account, History]]:
    return list(histories_by_id(touched[changed_at], moment))


class Turn(NamedTuple):
    cause: str
    # The prices before it and after it, at the rates known at a moment or, for None, at its own.
    around: Callable[[datetime | None], list[Prices | None]]
    # The first of these whose rates can price the line is taken.
    moments: list[datetime | None]


@dataclass
class Steps:
    """The changes that bear on one account, day and direction."""

    turns: list[Turn] = field(default_factory=list)
    known_at_import: int = 0
    now: Prices | None = None

    def shares(self, element: str, quantities: Four, billed: int, amount: int) -> dict[str, int]:
        """A line's true-up divided among its causes, in cents. Call it within `exactly()`."""

        def amount_at(prices: Prices | None) -> int | None:
            if prices is None:
                return None
            return amount if prices is self.now else _amount(prices, element, quantities)

        steps = []
        for cause, around, moments in self.turns:
            for moment in moments:
                before, after = map(amount_at, around(moment))
                if before is not None or after is not None:
                    break
            steps.append(Step(cause, before, after))
        return by_cause(billed, amount, steps, self.known_at_import)


def _amount(prices: Prices, element: str, quantities: Four) -> int | None:
    try:
        return sum(lines.rated(prices[element], quantities)[1])
    except (ValidationError, Unratable):
        return None
