"""How lines are kept: one to a row of text, with tabs between the cells. Amounts are cents.

No cell can hold a tab or a line end, since the reader tidies both away. Only this module knows the
form. Each stored text has its `VERSION` beside it, so that a later form can be told from this one.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import Any, NamedTuple

from factors.rules.arithmetic import ZERO
from factors.rules.rating import Pricing, Unratable
from portal.errors import Refusal
from portal.tables.writer import Money

VERSION = 1
# Ten billion dollars. Below it, no sum of lines overflows a database's integer.
LARGEST_CENTS = 10**12
TOO_LARGE = "The line comes to ten billion dollars or more."
DATE_LENGTH = len("2026-01-01")

# A line's quantity as it is split: at the interstate, the VoIP and the intrastate rate.
Three = tuple[Decimal, Decimal, Decimal]
# A line's quantities as it was given: interstate, intrastate, unknown and IP.
Four = tuple[Decimal, Decimal, Decimal, Decimal]


class Key(NamedTuple):
    """What tells a line from its account's others, whichever import it came in."""

    date: str
    number: str
    direction: str
    element: str
    # Counts the lines before it that are alike in all of these.
    repeat: int


class Adjusted(NamedTuple):
    """A line of a statement, with all that explains it."""

    date: str
    number: str
    direction: str
    element: str
    repeat: str
    # Empty if the line was no longer on record.
    usage_id: str
    billed: str
    already_adjusted: str
    amount: str
    adjustment: str
    # Such as "12:1050 billed:-5".
    causes: str
    interstate_qty: str = ""
    voip_qty: str = ""
    intrastate_qty: str = ""
    pvu: str = ""
    piu: str = ""
    interstate_rate: str = ""
    voip_rate: str = ""
    intrastate_rate: str = ""

    @property
    def key(self) -> Key:
        return Key(
            self.date, self.number, self.direction, self.element.casefold(), int(self.repeat)
        )

    @property
    def quantity(self) -> Decimal | None:
        """The line's whole quantity. None if the line was no longer on record."""
        split = (self.interstate_qty, self.voip_qty, self.intrastate_qty)
        return sum(map(Decimal, split), ZERO) if self.usage_id else None

    @property
    def shares(self) -> dict[str, int]:
        pairs = (share.split(":") for share in self.causes.split())
        return {cause: int(cents) for cause, cents in pairs}


class Waived(Adjusted):
    """A line of a waiver."""

    __slots__ = ()


def shares_written(shares: Mapping[str, int]) -> str:
    """A line's shares by cause, as the text of `Adjusted.causes`."""
    return " ".join(f"{cause}:{cents}" for cause, cents in shares.items() if cents)


def names_of(day: str, number: str, direction: str, element: str) -> str:
    return f"{day}\t{number}\t{direction}\t{element}"


def packed(names: str, quantities: Four, billed: int | None, amount: int) -> bytes:
    """One line in its stored form.

    `names` is from `names_of`. The amount stands in for an empty `billed`.
    """
    inter, intra, unknown, ip = quantities
    numbers = f"{inter or ''!s}\t{intra or ''!s}\t{unknown or ''!s}\t{ip or ''!s}"
    return f"{names}\t{numbers}\t{'' if billed is None else billed}\t{amount}\n".encode()


def sorted_lines(all_packed: bytes | bytearray) -> list[str]:
    """The packed lines, sorted by date, number, direction and element."""
    return sorted(all_packed.decode().split("\n")[:-1], key=str.casefold)


def text_of(lines: Iterable[str]) -> str:
    """Join lines into one stored text. Several such texts can be joined in the same way."""
    return "\n".join(lines)


def lines_in(text: str, version: int = VERSION) -> list[str]:
    if version != VERSION:
        raise Refusal(f"These billed lines are in form {version}. Only a later release reads it.")
    return text.split("\n")


def count_in(text: str) -> int:
    return text.count("\n") + 1


def date_of(line: str) -> date:
    return date.fromisoformat(line[:DATE_LENGTH])


def unpacked(line: str) -> tuple[str, str, str, str, Four, int]:
    """The date, number, direction, element, quantities and what was billed."""
    day, number, direction, element, inter, intra, unknown, ip, billed, amount = line.split("\t")
    quantities = (
        Decimal(inter) if inter else ZERO,
        Decimal(intra) if intra else ZERO,
        Decimal(unknown) if unknown else ZERO,
        Decimal(ip) if ip else ZERO,
    )
    return day, number, direction, element, quantities, int(billed or amount)


def are_same(some: list[str], others: list[str]) -> bool:
    """Whether two lists have the same lines, in any order and spelling, and whenever rated."""
    if some == others or len(some) != len(others):
        return some == others
    return sorted(map(_as_given, some)) == sorted(map(_as_given, others))


def keeping_unchanged(given: list[str], earlier: list[str]) -> list[str]:
    """The given lines, with the stored form of any that is on record already.

    Such a line so keeps the amount that stood in for its `billed`.
    """
    on_record = defaultdict(list)
    for line in reversed(earlier):
        on_record[_as_given(line)].append(line)
    return [(on_record.get(_as_given(line)) or [line]).pop() for line in given]


def keeping_adjusted(given: list[str], issued: Mapping[Key, list[Adjusted]]) -> list[str]:
    """The given lines, with the earlier amount for any that a statement has adjusted.

    That concerns only a line with no `billed`: it keeps the amount that stood in then.
    """
    kept, seen = [], Counter[tuple[str, ...]]()
    for line in given:
        day, number, direction, element, quantities, _ = unpacked(line)
        names = (day, number, direction, element.casefold())
        earlier = (one for one in issued.get(Key(*names, seen[names]), ()) if one.usage_id)
        same = [one for one in earlier if one.quantity == sum(quantities)]
        seen[names] += 1
        start, billed, _ = line.rsplit("\t", 2)
        kept.append(f"{start}\t\t{same[-1].billed}" if same and not billed else line)
    return kept


def _as_given(line: str) -> tuple[Any, ...]:
    *names, quantities, _ = unpacked(line.casefold())
    return *names, quantities, line.rsplit("\t", 2)[1]


def numbers_in(lines: Iterable[str]) -> set[str]:
    return {line.split("\t", 2)[1] for line in lines}


def billed_of(line: str) -> int:
    _, billed, amount = line.rsplit("\t", 2)
    return int(billed or amount)


def by_date(in_order: Iterable[str]) -> dict[str, list[str]]:
    days = groupby(in_order, lambda line: line[:DATE_LENGTH])
    return {day: list(lines) for day, lines in days}


def text_of_adjusted(lines: Iterable[Adjusted]) -> str:
    return text_of("\t".join(line) for line in lines)


def adjusted_in(text: str, version: int = VERSION) -> Iterator[Adjusted]:
    return (Adjusted._make(line.split("\t")) for line in lines_in(text, version))


def rated(pricing: Pricing, quantities: Four) -> tuple[Three, tuple[int, int, int]]:
    """The quantity and the cents at each of the three rates. Call it within `exactly()`."""
    split = pricing.split(*quantities)
    first, second, third = cents = pricing.cents(*split)
    if abs(first) + abs(second) + abs(third) >= LARGEST_CENTS:
        raise Unratable("", TOO_LARGE)
    return split, cents


def money(cents: int | str) -> Money:
    return Money(Decimal(cents).scaleb(-2))
