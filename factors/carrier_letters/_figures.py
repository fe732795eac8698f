"""The figures in one row of a carrier's sheet."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from factors.carrier_letters._columns import FigureColumn, Vocabulary
from factors.carrier_letters._places import Places
from factors.rules.terms import Direction, overlap
from portal import wording
from portal.tables import clutter
from portal.tables.doubts import Doubt, rows_in_words
from portal.tables.faults import Fault
from portal.tables.reader import Row

NEVER_TAKEN = "The Company's own factor is never taken from a carrier."


class Figure(NamedTuple):
    factor: str
    direction: Direction
    # As the sheet spells it. Empty means all services.
    service: str
    percent: Decimal


class Figures:
    """Takes each row's figures, from their own columns or from `factor` and `percent`."""

    def __init__(self, places: Places, vocabulary: Vocabulary, faults: list[Fault]) -> None:
        self.columns = [column for column in places.values() if isinstance(column, FigureColumn)]
        self.vocabulary, self.faults = vocabulary, faults
        self.empty_rows: list[int] = []
        self.company_rows: list[int] = []
        self.unknown_factors: dict[str, list[int]] = defaultdict(list)

    def of(self, row: Row) -> list[Figure]:
        given = [(c, row.values[c.name]) for c in self.columns if row.values[c.name] is not None]
        if (percent := row.values.get("percent")) is None:
            self.empty_rows += [] if given else [row.number]
        elif column := self._named_in(row):
            given.append((column, percent))
        service = row.values.get("service") or ""
        if wording.folded(service) in ("all", "all services"):
            service = ""
        return [
            Figure(column.factor, self._direction(row, column), service, percent)
            for column, percent in given
        ]

    def notes(self) -> Iterator[str]:
        if self.empty_rows:
            yield clutter.left_out_note("having no figure", self.empty_rows)
        if self.company_rows:
            yield f"{NEVER_TAKEN} Left out: {rows_in_words(self.company_rows).lower()}."

    def doubts(self) -> Iterator[Doubt]:
        for name, numbers in self.unknown_factors.items():
            seen = f"“{name}” is not a factor that the carrier's profiles know, and was left out."
            yield Doubt(seen, numbers, "If it is one, write it like PIU or PVU.")

    def _named_in(self, row: Row) -> FigureColumn | None:
        name = row.values["factor"]
        if not name:
            self.faults.append(Fault("Say which factor this figure is.", row.number, "factor"))
        elif self.vocabulary.names_company_factor(name):
            self.company_rows.append(row.number)
        elif isinstance(column := self.vocabulary.column_of(name), FigureColumn):
            return column
        else:
            self.unknown_factors[name].append(row.number)
        return None

    def _direction(self, row: Row, column: FigureColumn) -> Direction:
        of_row: Direction = row.values.get("direction") or Direction.BOTH
        if not overlap(of_row, column.direction):
            message = f"The row says {of_row}, but its figure is {column.direction}. Mend one."
            self.faults.append(Fault(message, row.number, "direction"))
        return of_row if column.direction == Direction.BOTH else column.direction
