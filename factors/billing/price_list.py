"""Finds what prices each line of a large file, and works each answer out only once."""

from bisect import bisect_right
from collections.abc import Iterable
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from django.core.exceptions import ValidationError

from factors.rules.corrections import turning_days
from factors.rules.in_force import History, InForce, factor_in_force, piu_in_force
from factors.rules.rating import Pricing, RateEntry, rate_on
from factors.rules.revision import nearest_rules
from factors.rules.services import services_on
from factors.rules.terms import Direction
from factors.tariffs.directory import Directory
from factors.tariffs.histories import histories_of
from factors.tariffs.models import Account, Revision, Tariff
from factors.tariffs.rates import RateBook, rate_book
from portal import wording

MOST_REMEMBERED = 10_000


class _Known(NamedTuple):
    # The billing number that was given, as it is on record.
    number: str
    account: Account
    history: History
    # Between two of these days, every day has the same factors and the same revision.
    turns: list[date]


def refuse_unless_in_service(account: Account, day: date) -> None:
    if not account.is_in_service(day):
        raise ValidationError(
            {"date": f"Account {account} is not in service on {wording.day(day)}."}
        )


def rate_for(tariff: Tariff, book: RateBook, element: str, direction: str, day: date) -> RateEntry:
    rate = rate_on(book.get((tariff.pk, wording.folded(element)), []), direction, day)
    if rate is None:
        missing = f"{direction} rate for “{element}” on {wording.day(day)}"
        raise ValidationError({"element": f"The profile {tariff.slug} has no {missing}."})
    return rate


def factor_for(history: History, element: str, direction: str, day: date) -> InForce:
    """With the PIU of the element's service."""
    service = services_on(history.placements, day).get(wording.folded(element), "")
    return factor_in_force(history, direction, day, service)


class Prices(dict[str, Pricing]):
    """By rate element, for one day and direction. Accounts with the same factors share one."""

    def __init__(
        self, tariff: Tariff, book: RateBook, day: date, direction: str, history: History
    ) -> None:
        self.tariff, self.book, self.day = tariff, book, day
        self.direction, self.history = direction, history

    def __missing__(self, element: str) -> Pricing:
        rate = rate_for(self.tariff, self.book, element, self.direction, self.day)
        factor = factor_for(self.history, element, self.direction, self.day)
        self[element] = Pricing.of(rate, factor, nearest_rules(self.history.revisions, self.day))
        return self[element]


class PriceList:
    def __init__(self) -> None:
        self._directory = Directory()
        self._book = rate_book(tariff.pk for tariff in self._directory.tariffs.values())
        self._known: dict[str, _Known] = {}
        self._days_used: set[tuple[Tariff, date]] = set()
        self._prices: dict[tuple[object, ...], Prices] = {}
        self._figures = lru_cache(MOST_REMEMBERED)(self._find_figures)
        self.find = lru_cache(MOST_REMEMBERED)(self._find)

    def load(self, numbers: Iterable[str]) -> None:
        """Call it with the accounts of the lines to come, so that none needs its own query."""
        accounts = self._directory.by_billing_number
        new = {n: accounts.get(n.upper()) for n in numbers if n not in self._known}
        histories = histories_of({*filter(None, new.values())}) if any(new.values()) else {}
        for number, account in new.items():
            if account:
                history = histories[account]
                turns = sorted({date.min, *turning_days(history)})
                self._known[number] = _Known(
                    account.spelling_of(number) or number, account, history, turns
                )

    def revisions_used(self) -> set[Revision]:
        return {tariff.revision_on(day) for tariff, day in self._days_used}

    def _find(self, number: str, day: date, direction: Direction) -> tuple[str, str, Prices]:
        """With the billing number and the direction as they are written out."""
        if number not in self._known:
            self._directory.account(number)  # It refuses.
        spelled, account, history, turns = self._known[number]
        refuse_unless_in_service(account, day)
        figures = self._figures(number, direction.value, turns[bisect_right(turns, day) - 1])
        key = (account.tariff_id, day, direction, *figures)
        if key not in self._prices:
            if len(self._prices) >= MOST_REMEMBERED:
                self._prices.clear()
            self._prices[key] = Prices(account.tariff, self._book, day, direction.value, history)
            self._days_used.add((account.tariff, day))
        return spelled, direction.value, self._prices[key]

    def _find_figures(self, number: str, direction: str, day: date) -> tuple[object, ...]:
        """All in which two accounts of one profile can be priced differently."""
        history = self._known[number].history
        found = factor_in_force(history, direction, day)
        pius = (piu_in_force(history, direction, day, name).percent for name in history.services)
        return found.source, found.usage_pvu, found.facility_pvu, found.piu, *pius
