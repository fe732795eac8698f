"""Bill lines that would count twice: one that repeats another, or that is the sum of others."""

from array import array
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from math import isclose

from portal import wording
from portal.tables.checks import Batch, Matching
from portal.tables.doubts import Doubt

ADVICE = "Remove them, unless they were billed as well."
_PARTS = 8


def _repeated_among(hashes: Sequence[int]) -> Iterator[int]:
    """The hashes that occur more than once. They are counted a part at a time, to save memory."""
    for part in range(_PARTS):
        counts = Counter(one for one in hashes if one % _PARTS == part)
        yield from (one for one, count in counts.items() if count > 1)


class RepeatedLines:
    """The check for lines that would count twice.

    It keeps a few numbers for each line, since a file may have half a million.
    """

    def __init__(self, matching: Matching) -> None:
        self._telling = matching.telling
        self._rows, self._charges, self._lines = array("l"), array("q"), array("q")
        self._quantities, self._billed = array("d"), array("d")

    def see(self, batch: Batch) -> None:
        rests = zip(*map(batch.cells_in, self._telling), strict=True)
        for row, number, day, direction, element, *given, billed in batch.values:
            charge = hash((number.upper(), day.year, day.month, direction, element.casefold()))
            amounts = [float(amount) if amount else 0.0 for amount in given]
            dollars = float(billed) if billed else 0.0
            self._rows.append(row)
            self._charges.append(charge)
            self._lines.append(hash((charge, day.day, dollars, next(rests, None), *amounts)))
            self._quantities.append(sum(amounts))
            self._billed.append(dollars)

    def doubts(self) -> Iterator[Doubt]:
        repeats, sums = list[int](), list[int]()
        for group in self._groups():
            firsts: dict[int, int] = {}
            again = [at for at in group if firsts.setdefault(self._lines[at], at) != at]
            repeats += self._not_rebilled(again, group) if again else []
            sums += self._sum_among([*firsts.values()])
        if repeats := [at for at in repeats if self._quantities[at] or self._billed[at]]:
            yield self._doubt("The same line as an earlier row. Both count.", repeats)
        if sums:
            seen = "The sum of the month's other lines for that account, direction and element."
            yield self._doubt(f"{seen} It counts as well as they do.", sums)

    def _groups(self) -> Iterator[list[int]]:
        """Groups of the places of lines that share an account, month, direction and element."""
        shared, groups = set(_repeated_among(self._charges)), defaultdict(list)
        for at, charge in enumerate(self._charges):
            if charge in shared:
                groups[charge].append(at)
        yield from groups.values()

    def _not_rebilled(self, again: list[int], group: list[int]) -> Iterator[int]:
        """The repeated lines that no reversal explains.

        A line that was billed, reversed and billed again counts once.
        """
        reversals = Counter((-self._quantities[at], -self._billed[at]) for at in group)
        for at in again:
            amounts = self._quantities[at], self._billed[at]
            reversals[amounts] -= 1
            if reversals[amounts] < 0 or min(amounts) < 0:
                yield at

    def _sum_among(self, group: list[int]) -> list[int]:
        """The places of any lines that are the sum of the group's others.

        A sum comes first or last. Small counts, as of ports, add up by chance.
        """
        group = [at for at in group if self._quantities[at] > 0]
        half = sum(self._quantities[at] for at in group) / 2
        if len(group) < 3 or half < 100:
            return []
        return [at for at in (group[0], group[-1]) if isclose(self._quantities[at], half)]

    def _doubt(self, seen: str, places: list[int]) -> Doubt:
        quantity, billed = (
            round(Decimal(sum(amounts[at] for at in places)), 2)
            for amounts in (self._quantities, self._billed)
        )
        otherwise = f"Without such lines, the quantities would be {wording.grouped(quantity)} less"
        otherwise += f", and the amount billed {wording.dollars(billed)} less." if billed else "."
        return Doubt(seen, [self._rows[at] for at in places], ADVICE, otherwise)
