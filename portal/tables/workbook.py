"""Turns an xlsx workbook into rows of cells, each written as a CSV file would have it."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time
from decimal import Decimal
from itertools import repeat
from typing import Any

from portal import wording
from portal.tables.faults import BadTable
from portal.tables.text import NOT_A_TABLE, Rows, Sheet, tidy

LARGEST_EXPANSION = 400 * 1024 * 1024
WIDEST_ROW = 200
LAST_ROW = 1_048_576


def is_workbook(start: bytes) -> bool:
    if start.startswith(bytes.fromhex("d0cf11e0")):
        raise BadTable(
            "This is an old .xls workbook, or one with a password. "
            "Save it as xlsx or CSV, without a password."
        )
    return start.startswith(b"PK\x03\x04")


def sheets(content: bytes) -> list[Sheet]:
    from openpyxl import load_workbook  # Slow to import, and most files are CSV.

    with _damage_reported():
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if "xl/workbook.xml" not in archive.namelist():
                raise BadTable(NOT_A_TABLE)
            if sum(part.file_size for part in archive.infolist()) > LARGEST_EXPANSION:
                limit = LARGEST_EXPANSION // 2**20
                raise BadTable(f"This workbook expands to more than {limit} MB. Save it as CSV.")
            has_formulas = any(
                re.search(rb"<(\w+:)?f[ >]", archive.read(name))
                for name in archive.namelist()
                if name.startswith("xl/worksheets/")
            )
        values = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        formulas = load_workbook(io.BytesIO(content), read_only=True) if has_formulas else None
    return [
        Sheet(_rows(sheet, formulas[sheet.title] if formulas else None), name=sheet.title)
        for sheet in values.worksheets
        if sheet.sheet_state == "visible"
    ]


@contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # They concern styles, not values.
            yield
    except BadTable:
        raise
    except Exception as error:  # A damaged workbook can fail in zip, zlib, XML or openpyxl.
        raise BadTable("This workbook is damaged. Open it and save it again.") from error


def _rows(sheet: Any, formula_sheet: Any) -> Rows:
    formula_rows = _cells(formula_sheet) if formula_sheet else repeat(repeat(None))
    rows = zip(_cells(sheet), formula_rows, strict=False)
    for number in range(1, LAST_ROW + 1):
        with _damage_reported():
            cells, formulas = next(rows, (None, ()))
        if cells is None:
            return
        yield number, [_text(*pair) for pair in zip(cells[:WIDEST_ROW], formulas, strict=False)]


def _cells(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # Some programs declare too few rows, which would drop the rest.
    yield from sheet.iter_rows()


def _text(cell: Any, formula: Any) -> str:
    value = cell.value
    if value is None:
        # A formula that was never calculated must not pass for an empty cell.
        uncalculated = formula and formula.data_type == "f" and cell.data_type == "n"
        return tidy(str(formula.value)) if uncalculated else ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, datetime):
        return value.date().isoformat() if value.time() == time() else value.isoformat(" ")
    if not isinstance(value, int | float):
        return tidy(str(value))
    number = Decimal(f"{value:.15g}")  # Spreadsheets keep 15 digits; the rest is binary noise.
    shown_as = re.sub(r'"[^"]*"|\\.', "", cell.number_format or "")
    if "%" in shown_as:
        return wording.percent(number * 100)
    if shown_as == "0.00" and number == round(number, 2):  # Such as a tract with a dot.
        return f"{number:.2f}"
    if re.fullmatch("0+", shown_as):
        return wording.plain(number).zfill(len(shown_as))
    return wording.plain(number)
