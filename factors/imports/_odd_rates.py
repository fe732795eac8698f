"""Doubts a rate that is a hundred times its neighbours. Most often it was typed in cents."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from statistics import median

from factors.rules.terms import ElementKind, overlap
from factors.tariffs.models import Rate
from portal import wording
from portal.tables.doubts import Doubt

PRICES = ("interstate_rate", "intrastate_rate")
# A slip is a hundredfold, less whatever the true rates differ by.
TIMES = 30
# An intrastate rate can truly be dozens of times the interstate one.
TIMES_INTERSTATE = 80
# The FCC's transitions cut terminating and toll-free rates fortyfold.
TIMES_LATER = 80
# Elements differ a thousandfold, so only a minute dearer than this is set against the others.
DEAR_MINUTE = Decimal("0.10")
MOST_DOUBTS = 10


def doubts_about(new: Sequence[tuple[int, Rate]], on_record: Iterable[Rate]) -> list[Doubt]:
    """Doubts about new rates that are far from their neighbours. `new` has each with its row."""
    neighbours = _Neighbours([*on_record, *(rate for _, rate in new)])
    odd = [
        (row, rate, found) for row, rate in new if (found := next(neighbours.unlike(rate), None))
    ]
    doubts = [
        Doubt(
            f"The {name} of {rate.element} is {wording.rate(getattr(rate, name))}, "
            f"far from {wording.rate(other)}, {whose}.",
            [row],
            "Check that both are in dollars, and not in cents.",
        )
        for row, rate, (name, other, whose) in odd[:MOST_DOUBTS]
    ]
    if rest := [row for row, *_ in odd[MOST_DOUBTS:]]:
        doubts.append(Doubt("These rates are far from their neighbours too.", rest, "Check them."))
    return doubts


def _is_far_above(rate: Rate, other: Rate, name: str) -> bool:
    times = TIMES_LATER if rate.effective_on < other.effective_on else TIMES
    return bool(getattr(rate, name) >= getattr(other, name) * times > 0)


class _Neighbours:
    def __init__(self, rates: Sequence[Rate]) -> None:
        self._by_element = defaultdict(list)
        for rate in rates:
            self._by_element[rate.tariff_id, wording.folded(rate.element)].append(rate)
        by_the_minute = (rate for rate in rates if rate.kind == ElementKind.USAGE)
        prices = (getattr(rate, name) for rate in by_the_minute for name in PRICES)
        usual = [price for price in prices if 0 < price < DEAR_MINUTE]
        self._usual_minute = median(usual) if usual else None

    def unlike(self, rate: Rate) -> Iterator[tuple[str, Decimal, str]]:
        """The price that is odd, the one that it is far from, and whose that is."""
        interstate, intrastate = rate.interstate_rate, rate.intrastate_rate
        if interstate and intrastate >= interstate * TIMES_INTERSTATE:
            yield "intrastate_rate", interstate, "its interstate rate"
        if intrastate and interstate >= intrastate * TIMES:
            yield "interstate_rate", intrastate, "its intrastate rate"
        for name in PRICES:
            price = getattr(rate, name)
            for other in self._by_element[rate.tariff_id, wording.folded(rate.element)]:
                theirs = getattr(other, name)
                # Of two new ones, only the dearer is in doubt.
                is_far = _is_far_above(rate, other, name) or (
                    other.pk and _is_far_above(other, rate, name)
                )
                if is_far and overlap(other.direction, rate.direction):
                    yield name, theirs, f"its rate from {wording.day(other.effective_on)}"
            usual = self._usual_minute if rate.kind == ElementKind.USAGE else None
            if usual and price >= max(DEAR_MINUTE, usual * TIMES):
                yield name, usual, "a usual rate for a minute"
