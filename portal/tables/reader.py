"""Reads a table as people really save it. It repairs what is certain, and says so."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError

from portal.additions import released
from portal.errors import field_messages
from portal.tables import keeping, text, workbook
from portal.tables.body import Body
from portal.tables.doubts import Doubt
from portal.tables.faults import MOST_FAULTS, STOPPED, BadTable, Fault
from portal.tables.header import Chosen, Column
from portal.tables.locating import Candidate, locate
from portal.tables.matching import Sample, Unmatched

LARGEST_TABLE = 50 * 1024 * 1024


class Row(NamedTuple):
    number: int
    values: dict[str, Any]


@dataclass
class Table:
    """The rows that could be read, and the faults of those that could not."""

    rows: list[Row] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # The names of the columns that the file has, in its order.
    found: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)

    @contextmanager
    def faults_of(self, row: Row, **columns: str) -> Iterator[None]:
        """Note a service's objections as the row's faults. `columns` renames its fields."""
        try:
            yield
        except ValidationError as error:
            self.object_to(row.number, error, **columns)

    def object_to(self, number: int, error: ValidationError, /, **columns: str) -> None:
        for name, message in field_messages(error):
            self.faults.append(Fault(message, number, columns.get(name, name)))
        if len(self.faults) >= MOST_FAULTS:
            raise BadTable(*self.faults, STOPPED)

    def refuse_if_faulty(self) -> None:
        if self.faults:
            raise BadTable(*self.faults)


def read_table(
    content: bytes,
    columns: Sequence[Column],
    *,
    is_data: Callable[[list[str]], bool] | None = None,
    check_top: Callable[[list[str]], None] | None = None,
    date_order: str | None = None,
    chosen: Chosen | None = None,
) -> Table:
    """Read CSV or a workbook into memory. `open_table` explains the options."""
    table, body = open_table(
        content, columns, is_data=is_data, check_top=check_top, date_order=date_order, chosen=chosen
    )
    table.rows = list(rows_of(body, columns))
    return table


def rows_of(body: Body, columns: Sequence[Column]) -> Iterator[Row]:
    names = [column.name for column in columns]
    return (Row(number, dict(zip(names, values, strict=True))) for number, *values in body)


def open_table(
    content: bytes,
    columns: Sequence[Column],
    *,
    is_data: Callable[[list[str]], bool] | None = None,
    check_top: Callable[[list[str]], None] | None = None,
    date_order: str | None = None,
    chosen: Chosen | None = None,
) -> tuple[Table, Body]:
    """Open a table that may be large, and return it with its body.

    The table keeps no rows, and gets its faults as the body is iterated.

    `is_data` knows a data row by sight, which lets a file go without its header. `check_top` sees
    each of the first rows, and may refuse a file of another kind.
    """
    table = Table()
    candidates = [Candidate.of(sheet, columns) for sheet in sheets_of(content, table.notes)]
    if check_top:
        for _, row in chain.from_iterable(candidate.top for candidate in candidates):
            check_top(row)
    chosen, only = keeping.split(chosen or {})
    location = locate(candidates, columns, is_data, chosen, table.notes)
    table.found = [column.name for _, column in sorted(location.places.items())]
    return table, Body(location, columns, date_order, table.faults, table.notes, table.doubts, only)


def sample_of(content: bytes, columns: Sequence[Column]) -> Sample:
    """The table's headings and first rows, for a person to match its columns by."""
    try:
        open_table(content, columns, chosen=dict.fromkeys(column.name for column in columns))
    except Unmatched as unmatched:
        return unmatched.sample
    raise BadTable("This table has no columns to match.")


def sheets_of(content: bytes, notes: list[str]) -> list[text.Sheet]:
    """A workbook's sheets, or text split at each likely delimiter."""
    if len(content) > LARGEST_TABLE:
        raise BadTable(f"The file is larger than the limit of {LARGEST_TABLE // 2**20} MB.")
    if workbook.is_workbook(content):
        return workbook.sheets(content)
    return text.sheets(text.decode(content, notes))


__getattr__ = released.names_of(__name__)
