"""Finds what prices each line of a large file, and works each answer out only once."""

from bisect import bisect_right
from collections.abc import Iterable
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from django.core.exceptions import ValidationError

from factors.rules.corrections import turning_days
from factors.rules.in_force import History, InForce, factor_in_force
from factors.rules.rating import Pricing, RateEntry, rate_on
from factors.rules.revision import nearest_rules
from factors.rules.terms import Direction
from factors.tariffs.directory import Directory
from factors.tariffs.histories import histories_of
from factors.tariffs.models import Account, Revision, Tariff
from factors.tariffs.rates import RateBook, rate_book
from portal import wording

MOST_REMEMBERED = 100_000


class _Known(NamedTuple):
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


class PriceList:
    def __init__(self) -> None:
        self._directory = Directory()
        self._tariffs = {tariff.pk: tariff for tariff in self._directory.tariffs.values()}
        self._book = rate_book(self._tariffs)
        self._known: dict[str, _Known] = {}
        self._days_used: set[tuple[int, date]] = set()
        self._rates: dict[int, RateEntry] = {}
        self._rate_id = lru_cache(MOST_REMEMBERED)(self._find_rate_id)
        self._factor = lru_cache(MOST_REMEMBERED)(self._find_factor)
        self._pricing = lru_cache(MOST_REMEMBERED)(self._find_pricing)

    def load(self, numbers: Iterable[str]) -> None:
        """Call it with the accounts of the lines to come, so that none needs its own query."""
        accounts = self._directory.accounts
        new = {n: accounts.get(n.upper()) for n in numbers if n not in self._known}
        histories = histories_of({*filter(None, new.values())}) if any(new.values()) else {}
        for number, account in new.items():
            if account:
                history = histories[account]
                turns = sorted({date.min, *turning_days(history)})
                self._known[number] = _Known(account, history, turns)

    def find(
        self, number: str, day: date, direction: Direction, element: str
    ) -> tuple[str, str, Pricing]:
        """With the account's number and the direction as they are written out."""
        if number not in self._known:
            self._directory.account(number)  # It refuses.
        account, _, turns = self._known[number]
        refuse_unless_in_service(account, day)
        way = str(direction)
        rate_id = self._rate_id(account.tariff_id, element, way, day)
        since = turns[bisect_right(turns, day) - 1]
        return account.number, way, self._pricing(number, way, since, rate_id)

    def revisions_used(self) -> set[Revision]:
        return {self._tariffs[pk].revision_on(day) for pk, day in self._days_used}

    def _find_rate_id(self, tariff_id: int, element: str, direction: str, day: date) -> int:
        rate = rate_for(self._tariffs[tariff_id], self._book, element, direction, day)
        self._days_used.add((tariff_id, day))
        self._rates[rate.id] = rate
        return rate.id

    def _find_factor(self, number: str, direction: str, day: date) -> InForce:
        return factor_in_force(self._known[number].history, direction, day)

    def _find_pricing(self, number: str, direction: str, day: date, rate_id: int) -> Pricing:
        rules = nearest_rules(self._known[number].history.revisions, day)
        return Pricing.of(self._rates[rate_id], self._factor(number, direction, day), rules)
