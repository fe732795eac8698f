"""Doubts the order in which dates were read. One such as 26/08/14 can be read three ways."""

from collections.abc import Collection, Iterator

from portal.tables import cells, units
from portal.tables.checks import Batch, Matching
from portal.tables.doubts import Doubt

MOST_DATES = 2000


class DateOrder:
    def __init__(self, matching: Matching) -> None:
        self._columns = {one: set[str]() for one in matching.used if one.column.holds_dates}

    def see(self, batch: Batch) -> None:
        for one, written in self._columns.items():
            if len(written) < MOST_DATES and not one.date_order:
                written.update(batch.cells_in(one.place))

    def doubts(self) -> Iterator[Doubt]:
        for one, written in self._columns.items():
            yield from doubts_about(one.label or one.column.name, one.date_order, written)


def doubts_about(label: str, date_order: str | None, written: Collection[str]) -> Iterator[Doubt]:
    """Doubts about the order in which a column's dates were read.

    `date_order` is the one that a person or the heading gave.
    """
    said = units.date_order_in(label)
    if said and date_order and said != date_order:
        yield Doubt(
            f"“{label}” says that its dates are written {cells.DATE_ORDERS[said]}, but they were "
            f"read {cells.DATE_ORDERS[date_order]}, as was chosen.",
            [],
            "Choose the other order, if the heading is right.",
        )
    found = (cells.NUMERIC_DATE.match(cell.strip()) for cell in written)
    short = sorted({one.group(0, 1, 4) for one in found if one and len(one[4]) == 2})
    firsts, lasts = ({parts[at] for parts in short} for at in (1, 2))
    if not date_order and len(firsts) < len(lasts) and min(map(int, firsts)) > 12:
        yield Doubt(
            f"The dates under “{label}”, such as {short[0][0]}, were read day first. Their first "
            "numbers differ less than their last, so they may have the year first.",
            [],
            "Say which comes first.",
        )
