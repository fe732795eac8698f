"""Rates the lines on record as things stand now. Pages, exports and statements all ask here."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.db.models import QuerySet

from factors.billing.price_list import Pricer
from factors.rules.arithmetic import ZERO
from factors.rules.in_force import History
from factors.rules.rating import Pricing, Unratable, exactly
from factors.rules.true_ups import USAGE_CHANGED, WAIVED_USAGE_CHANGED
from factors.tariffs.histories import histories_of
from factors.tariffs.models import Account
from factors.tariffs.rates import RateBook, rate_book
from factors.true_ups import lines, standing
from factors.true_ups.causes import Past, Steps
from factors.true_ups.lines import Adjusted, Four, Key, Three, Waived
from factors.true_ups.models import Month
from factors.true_ups.standing import Day

LINES_IN_A_BATCH, MONTHS_IN_A_BATCH, LINES_AT_A_TIME = 20_000, 1000, 1000
ORDER = ("account__number", "account", "month")


@dataclass(slots=True)
class Priced:
    pricing: Pricing
    service: str
    quantities: Four
    # At the interstate, VoIP and intrastate rates.
    split: Three
    cents: tuple[int, int, int]


@dataclass(slots=True)
class Line:
    """A billed line as rated now, in cents.

    It has no `usage_id` if a statement adjusted it and it has since gone.
    """

    key: Key
    element: str
    usage_id: int | None
    billed: int
    adjusted: int
    amount: int = 0
    # Its true-up: the amount, less what was billed, less what was issued or waived.
    adjustment: int = 0
    causes: dict[str, int] = field(default_factory=dict)
    priced: Priced | None = None
    # Why it cannot be rated now. It then has no amount and no true-up.
    obstacle: str = ""


class TrialFacts(NamedTuple):
    """Rates lines as if these held, in place of what is on record."""

    histories: Mapping[Account, History]
    book: RateBook
    # The ids of imports, statements and waivers that count as void.
    without_imports: Collection[int] = ()
    without_statements: Collection[int] = ()
    without_waivers: Collection[int] = ()


def in_batches(months: QuerySet[Month]) -> Iterator["Batch"]:
    """The months in batches, by account and month.

    Each month's `changed_at` is read before any of the facts.
    """
    wanted = months.only("account", "month", "changed_at", "lines", "open_lines")
    return map(Batch, portions_of(wanted.order_by(*ORDER)))


def portions_of(months: Iterable[Month]) -> Iterator[list[Month]]:
    """The months in groups, each as many as fit in memory with their lines."""
    batch: list[Month] = []
    size = 0
    for month in months:
        batch.append(month)
        size += max(month.lines, month.open_lines)
        if size >= LINES_IN_A_BATCH or len(batch) >= MONTHS_IN_A_BATCH:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


class Batch:
    def __init__(self, months: Sequence[Month], as_if: TrialFacts | None = None) -> None:
        """Load all that the months need. With `as_if`, the batch finds no causes."""
        accounts = Account.ever.select_related("carrier").in_bulk({m.account_id for m in months})
        for month in months:
            month.account = accounts[month.account_id]
        self._finds_causes = as_if is None
        book = as_if.book if as_if else rate_book(one.tariff_id for one in accounts.values())
        given = as_if or TrialFacts({}, book)
        missing = [one for one in accounts.values() if one not in given.histories]
        others = histories_of(missing) if missing else {}
        self.months = months
        own = (one for one in accounts.values() if one in given.histories)
        self.histories = others | {one: given.histories[one] for one in own}
        self._pricer = Pricer(book)
        self._pricer.add(self.histories.items())
        places = {(month.account_id, month.month) for month in months}
        self._days = standing.days_of(places, given.without_imports)
        self._issued = standing.issued_for(places, given.without_statements, given.without_waivers)

    @cached_property
    def past(self) -> Past:
        return Past(self.histories)

    def lines_of(self, month: Month) -> Iterator[Line]:
        place = (month.account_id, month.month)
        issued = dict(self._issued[place])
        for day in self._days[place].values():
            rating = self._rated(month.account, day, issued)
            while True:
                with exactly():  # Not around a yield, or the caller would be within it too.
                    some = list(islice(rating, LINES_AT_A_TIME))
                if not some:
                    break
                yield from some
        for key, earlier in issued.items():
            adjusted = sum(int(one.adjustment) for one in earlier)
            causes: dict[str, int] = {}
            _take_off(causes, earlier, None)
            yield Line(key, earlier[-1].element, None, 0, adjusted, 0, -adjusted, causes)

    def true_ups_of(self, month: Month) -> list[Line]:
        return sorted((line for line in self.lines_of(month) if line.adjustment), key=_key_of)

    def _rated(
        self, account: Account, day: Day, issued: dict[Key, list[Adjusted]]
    ) -> Iterator[Line]:
        """Rate one date's lines, and take those that it finds out of `issued`."""
        on = lines.date_of(day.lines[0])
        figures_day = self.histories[account].as_billed().figures_day(on)
        prices_by_way, steps = {}, dict[str, Steps]()
        last, repeat = None, 0
        for text in day.lines:
            written, number, direction, element, quantities, billed = lines.unpacked(text)
            names = (written, number, direction, element.casefold())
            last, repeat = names, repeat + 1 if names == last else 0
            key = Key(*names, repeat)
            earlier = issued.pop(key, ())
            adjusted = sum(int(one.adjustment) for one in earlier) if earlier else 0
            try:
                if direction not in prices_by_way:
                    prices_by_way[direction] = self._pricer.prices(account.pk, on, direction)
                prices = prices_by_way[direction]
                pricing = prices[element]
                split, cents = lines.rated(pricing, quantities)
            except (ValidationError, Unratable) as error:
                why = error.messages[0] if isinstance(error, ValidationError) else str(error)
                yield Line(key, element, day.usage_id, billed, adjusted, obstacle=why)
                continue
            amount, causes = sum(cents), {}
            if (adjustment := amount - billed - adjusted) and self._finds_causes:
                if direction not in steps:
                    steps[direction] = self.past.of(
                        account.pk, on, direction, day.imported_at, prices, figures_day
                    )
                causes = steps[direction].shares(element, quantities, billed, amount)
                if earlier:
                    _take_off(causes, earlier, (billed, sum(split, ZERO)))
            priced = Priced(pricing, prices.service_of(element), quantities, split, cents)
            yield Line(
                key, element, day.usage_id, billed, adjusted, amount, adjustment, causes, priced
            )


def _take_off(
    causes: dict[str, int], issued: Sequence[Adjusted], on_record: tuple[int, Decimal] | None
) -> None:
    """Subtract from a line's causes what has been issued or waived for it.

    What was issued for a line that has since been replaced no longer belongs to its causes.

    `on_record` is the line's billed amount and its quantity now, or None if it has gone.
    """
    for line in issued:
        changed = WAIVED_USAGE_CHANGED if isinstance(line, Waived) else USAGE_CHANGED
        is_same = (int(line.billed), line.quantity) == on_record
        shares = line.shares if is_same else {changed: int(line.adjustment)}
        for cause, cents in shares.items():
            causes[cause] = causes.get(cause, 0) - cents


def _key_of(line: Line) -> Key:
    return line.key
