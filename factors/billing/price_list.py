"""Finds what prices each line of a large file, and works each answer out only once."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from django.core.exceptions import ValidationError

from factors.rules.corrections import turning_days
from factors.rules.in_force import History, InForce, factor_in_force, factor_of_line, piu_in_force
from factors.rules.rating import Pricing, RateEntry, Rates, rate_on, three_rates
from factors.rules.revision import nearest_rules
from factors.rules.services import services_on
from factors.rules.terms import Direction
from factors.tariffs.directory import Directory
from factors.tariffs.histories import histories_of
from factors.tariffs.models import Account, Revision, Tariff
from factors.tariffs.rates import RateBook, rate_book
from portal import wording

MOST_REMEMBERED, MOST_PRICES = 10_000, 50_000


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


def factor_for(history: History, element: str, direction: str, day: date) -> InForce:
    """The factor for a bill line, with the PIU of its element's service."""
    service = services_on(history.placements, day).get(wording.folded(element), "")
    return factor_of_line(history, direction, day, service)


class Prices(dict[str, Pricing]):
    """The price of each rate element, for one day and direction.

    Accounts with the same factors share one `Prices`.
    """

    def __init__(
        self, pricer: "Pricer", tariff: Tariff, day: date, direction: str, history: History
    ) -> None:
        self._pricer, self._where, self._history = pricer, (tariff, direction, day), history
        self._rates = pricer.rates[tariff.pk, direction, day]
        self._rules = nearest_rules(history.revisions, day)
        self._services = services_on(history.placements, day)
        # By kind of element and service: all of a pricing but its rates.
        self._splits: dict[tuple[str, str], tuple[str, Decimal | None, Decimal, bool]] = {}

    def __missing__(self, element: str) -> Pricing:
        if element not in self._rates:
            tariff, direction, day = self._where
            rate = rate_for(tariff, self._pricer.book, element, direction, day)
            self._rates[element] = rate, three_rates(rate, self._rules)
        rate, rates = self._rates[element]
        sort = (rate.kind, self.service_of(element))
        if sort not in self._splits:
            factor = factor_in_force(self._history, *self._where[1:], sort[1])
            self._splits[sort] = Pricing.of(rate, factor, self._rules)[:-1]
        self._pricer.make_room()
        pricing = self[element] = Pricing(*self._splits[sort], rates)
        return pricing

    def is_like(self, other: "Prices") -> bool:
        """Whether every element has the same price in `other`, of the same day and direction."""
        return self._terms() == other._terms()

    def _terms(self) -> tuple[object, ...]:
        _, direction, day = self._where
        services = sorted({"", *self._services.values()})
        factors = (factor_in_force(self._history, direction, day, one) for one in services)
        figures = [(one.source, one.usage_pvu, one.facility_pvu, one.piu) for one in factors]
        return figures, self._services, self._rules, self._pricer.book

    def service_of(self, element: str) -> str:
        return self._services.get(wording.folded(element), "") if self._services else ""


class Pricer:
    """Gives accounts' prices, from histories and rates that were all known at one moment."""

    def __init__(self, book: RateBook) -> None:
        self.book = book
        self.rates: dict[tuple[int, str, date], dict[str, tuple[RateEntry, Rates]]] = defaultdict(
            dict
        )
        self._prices: dict[tuple[object, ...], Prices] = {}
        self._known: dict[int, _Known] = {}
        self._remembered = 0
        self._figures = lru_cache(MOST_REMEMBERED)(self._find_figures)

    def add(self, histories: Iterable[tuple[Account, History]]) -> None:
        for account, history in histories:
            billed = history.as_billed()
            turns = sorted({date.min, *turning_days(billed)})
            self._known[account.pk] = _Known(account, billed, turns)

    def __contains__(self, account_id: int) -> bool:
        return account_id in self._known

    def __len__(self) -> int:
        return len(self._known)

    def prices(self, account_id: int, day: date, direction: str) -> Prices:
        account, history, turns = self._known[account_id]
        refuse_unless_in_service(account, day)
        figures = self._figures(account_id, direction, turns[bisect_right(turns, day) - 1])
        key = (account.tariff_id, day, direction, *figures)
        if key not in self._prices:
            self._prices[key] = Prices(self, account.tariff, day, direction, history)
        return self._prices[key]

    def make_room(self) -> None:
        """Forget all prices once too many are remembered. Call it before remembering one."""
        self._remembered += 1
        if self._remembered % MOST_PRICES == 0:
            for prices in self._prices.values():
                prices.clear()
            self._prices.clear()

    def _find_figures(self, account_id: int, direction: str, day: date) -> tuple[object, ...]:
        """The figures by which two accounts of one profile can be priced differently."""
        history = self._known[account_id].history
        found = factor_in_force(history, direction, day)
        pius = (piu_in_force(history, direction, day, name).percent for name in history.services)
        return found.source, found.usage_pvu, found.facility_pvu, found.piu, *pius


class PriceList:
    """Finds prices by the billing numbers that a file gives."""

    def __init__(self) -> None:
        self.directory = Directory()
        self._pricer = Pricer(rate_book(tariff.pk for tariff in self.directory.tariffs.values()))
        self._days_used: set[tuple[Tariff, date]] = set()
        self.find = lru_cache(MOST_REMEMBERED)(self._find)

    def load(self, numbers: Iterable[str]) -> None:
        """Load the accounts of the lines to come, so that no line needs its own query."""
        named = (self.directory.by_billing_number.get(number.upper(), ()) for number in numbers)
        if new := {one for namesakes in named for one in namesakes if one.pk not in self._pricer}:
            # As many again as are loaded, so that a long file needs few rounds of queries.
            others = (one for one in self.directory.every_account if one.pk not in self._pricer)
            self._pricer.add(histories_of({*new, *islice(others, len(self._pricer))}).items())

    def revisions_used(self) -> set[Revision]:
        return {tariff.revision_on(day) for tariff, day in self._days_used}

    def _find(self, number: str, day: date, direction: Direction) -> tuple[str, str, Prices]:
        """A line's billing number and direction as they are written out, and its prices."""
        account = self.directory.account(number, day)
        prices = self._pricer.prices(account.pk, day, direction.value)
        self._days_used.add((account.tariff, day))
        return account.spelling_of(number) or number, direction.value, prices
