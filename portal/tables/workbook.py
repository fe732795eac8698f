"""Turns a workbook into rows of cells, each written as a CSV file would have it."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from portal.additions import released
from portal.tables import cells, xls, xlsx
from portal.tables.faults import BadTable
from portal.tables.grids import Grid
from portal.tables.text import Rows, Sheet

LARGEST_EXPANSION = 400 * 1024 * 1024


def is_workbook(start: bytes) -> bool:
    return start.startswith((xls.MARK, b"PK\x03\x04"))


def sheets(content: bytes) -> list[Sheet]:
    with _damage_reported():
        is_old = content.startswith(xls.MARK)
        grids = xls.grids(content) if is_old else xlsx.grids(content, LARGEST_EXPANSION)
    if not grids:
        raise BadTable("This workbook shows no sheet of cells. Unhide the one with the table.")
    return [*map(_sheet, grids)]


def _sheet(grid: Grid) -> Sheet:
    return Sheet(
        _rows(grid),
        name=grid.name,
        again=partial(_rows, grid),
        hidden=grid.hidden,
        merged_across=grid.merged_across,
    )


@contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        yield
    except BadTable:
        raise
    except Exception as error:  # A damaged workbook can fail in zip, zlib, XML or xlrd.
        raise BadTable("This workbook is damaged. Open it and save it again.") from error


def _rows(grid: Grid) -> Rows:
    """A sheet's rows. Cells merged down a column each show the top one's value, as to the eye."""
    reaching: dict[int, tuple[int, str]] = {}
    with _damage_reported():
        for number, row in grid.rows():
            if not any(row):
                continue
            for place, (last, value) in reaching.items():
                if number <= last and value:
                    row += [""] * (place + 1 - len(row))
                    row[place] = cells.Merged(value)
            for place, last in grid.merged_down.get(number, {}).items():
                reaching[place] = last, row[place] if place < len(row) else ""
            yield number, row


__getattr__ = released.names_of(__name__)
