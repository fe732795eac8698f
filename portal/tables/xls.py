"""Reads the .xls workbooks of Excel 97 to 2003."""

import io
from functools import partial
from typing import Any

from portal.tables.faults import BadTable
from portal.tables.grids import WIDEST_ROW, Grid, written
from portal.tables.text import NOT_A_TABLE, Rows, tidy

MARK = bytes.fromhex("d0cf11e0")
HAS_PASSWORD = "This workbook has a password. Save it without one."


def grids(content: bytes) -> list[Grid]:
    import xlrd  # Seldom needed.

    # An xlsx with a password is kept in the same kind of container as an .xls.
    if "EncryptedPackage".encode("utf-16-le") in content:
        raise BadTable(HAS_PASSWORD)
    try:
        book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
    except xlrd.XLRDError as error:
        if "encrypted" in str(error) or "Can't find workbook" in str(error):
            raise BadTable(HAS_PASSWORD if "encrypted" in str(error) else NOT_A_TABLE) from error
        raise
    return [_grid(book, sheet) for sheet in book.sheets() if not sheet.visibility]


def _grid(book: Any, sheet: Any) -> Grid:
    hidden = {index + 1 for index, row in sheet.rowinfo_map.items() if row.hidden}
    grid = Grid(sheet.name, partial(_rows, book, sheet), hidden)
    for above, last, place, beyond in sheet.merged_cells:
        grid.merge(above + 1, last, place, beyond - 1)
    return grid


def _rows(book: Any, sheet: Any) -> Rows:
    import xlrd

    def text(cell: Any) -> str:
        if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            shape = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            return written(cell.value, (shape and shape.format_str) or "", bool(book.datemode))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return "yes" if cell.value else "no"
        is_error = cell.ctype == xlrd.XL_CELL_ERROR
        return xlrd.error_text_from_code[cell.value] if is_error else tidy(cell.value)

    for number, row in enumerate(sheet.get_rows(), start=1):
        yield number, [*map(text, row[:WIDEST_ROW])]
