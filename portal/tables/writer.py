"""Writes rows as CSV, JSON or xlsx. Text stays text: no code loses a zero, and none is run."""

import csv
import io
import json
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import MAX_PREC, Context, Decimal
from itertools import repeat
from types import SimpleNamespace
from typing import IO, Any

from django.http import FileResponse

from portal import wording
from portal.errors import Refusal
from portal.paging import batches_of

Cell = str | int | Decimal | date | None
CONTENT_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "json": "application/json",
}
EXACT = Context(prec=MAX_PREC)
_ZERO, _CENT = Decimal(0), Decimal("0.01")
ROWS_AT_A_TIME = 500
MOST_ROWS = 1_048_576
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


class TooManyRows(Refusal):
    """A table has more rows than a worksheet holds."""


class Money(Decimal):
    """An amount that is written with its cents: 12.30."""


def write(file_format: str, columns: Sequence[str], rows: Iterable[Sequence[Cell]]) -> bytes:
    output = io.BytesIO()
    write_to(output, file_format, columns, rows)
    return output.getvalue()


def write_to(
    output: IO[bytes], file_format: str, columns: Sequence[str], rows: Iterable[Sequence[Cell]]
) -> None:
    """Write a table to a file, with only a few of its rows in memory at a time."""
    {"csv": _csv, "json": _json, "xlsx": _xlsx}[file_format](output, columns, rows)


def refuse_if_too_long(file_format: str, row_count: int) -> None:
    if file_format == "xlsx" and row_count >= MOST_ROWS:
        raise TooManyRows(f"A workbook holds only {MOST_ROWS - 1:,} rows. Choose CSV.")


def download(
    name: str, file_format: str, columns: Sequence[str], rows: Iterable[Sequence[Cell]]
) -> FileResponse:
    return FileResponse(
        io.BytesIO(write(file_format, columns, rows)),
        as_attachment=True,
        filename=f"{name}.{file_format}",
        content_type=CONTENT_TYPES[file_format],
    )


def as_text(cell: Cell) -> str | None:
    if isinstance(cell, Money):
        return f"{cell + 0:.2f}"  # Adding zero turns -0 into 0.
    if isinstance(cell, Decimal):
        return wording.plain(cell)
    return None if cell is None or cell == "" else str(cell)


def as_record(columns: Sequence[str], row: Sequence[Cell]) -> dict[str, str | None]:
    return dict(zip(columns, map(as_text, row), strict=True))


def _csv(output: IO[bytes], columns: Sequence[str], rows: Iterable[Sequence[Cell]]) -> None:
    output.write(_csv_lines([columns]).encode())
    for batch in batches_of(rows, ROWS_AT_A_TIME):
        texts = zip(*map(_csv_column, zip(*batch, strict=True)), strict=True)
        output.write(_csv_lines(list(texts)).encode())


def _csv_lines(rows: Sequence[Sequence[str]]) -> str:
    """Joining is faster than the library, which is needed only to quote."""
    text, width = "\n".join([*map(",".join, rows), ""]), len(rows[0])
    marks = [text.count(mark) for mark in ',\n"\r']
    if width > 1 and marks == [len(rows) * (width - 1), len(rows), 0, 0]:
        return text
    # In Python 3.11 it quotes a carriage return only if its own lines end with one.
    lines: list[str] = []
    csv.writer(SimpleNamespace(write=lines.append)).writerows(rows)
    return "".join(line.removesuffix("\r\n") + "\n" for line in lines)


def _csv_column(cells: tuple[Any, ...]) -> Iterable[str]:
    """A column of one type is written without a step of Python for each cell."""
    types = set(map(type, cells))
    if types == {Money}:  # `plus` turns -0 into 0.
        return map(str, map(EXACT.plus, map(EXACT.quantize, cells, repeat(_CENT))))
    if types == {Decimal}:  # Adding zero does too, and gives 1E+3 its digits.
        texts = list(map(str, map(EXACT.add, map(EXACT.normalize, cells), repeat(_ZERO))))
        if "E" not in "".join(texts):  # As in 1E-7.
            return texts
    if len(types) == 1 and types <= {str, date}:
        return map({cell: _defused(cell) for cell in set(cells)}.__getitem__, cells)
    return map(_defused, cells)


def _defused(cell: Cell) -> str:
    is_risky = isinstance(cell, str) and cell.startswith(FORMULA_STARTS)
    return f"'{cell}" if is_risky else as_text(cell) or ""


def _json(output: IO[bytes], columns: Sequence[str], rows: Iterable[Sequence[Cell]]) -> None:
    encoded = json.JSONEncoder(ensure_ascii=False).encode
    output.write(b"[\n")
    for index, row in enumerate(rows):
        output.write(b",\n" * bool(index) + encoded(as_record(columns, row)).encode())
    output.write(b"\n]\n")


def _xlsx(output: IO[bytes], columns: Sequence[str], rows: Iterable[Sequence[Cell]]) -> None:
    from xlsxwriter import Workbook  # Slow to import, and seldom needed.

    with Workbook(output, {"constant_memory": True}) as workbook:
        sheet = workbook.add_worksheet()
        text, day, money, general = (
            workbook.add_format({"num_format": shape})
            for shape in ("@", "yyyy-mm-dd", "0.00", "General")
        )
        # Empty cells are text too, so that a code typed into a blank template keeps its zeros.
        sheet.set_column(0, len(columns) - 1, 20, text)
        sheet.freeze_panes(1, 0)
        sheet.write_row(0, 0, columns, workbook.add_format({"bold": True}))
        for down, row in enumerate(rows, start=1):
            refuse_if_too_long("xlsx", down)  # The library would drop the rest without a word.
            for across, cell in enumerate(row):
                if isinstance(cell, date):
                    sheet.write_datetime(down, across, cell, day)
                elif isinstance(cell, Decimal | int):
                    shape = money if isinstance(cell, Money) else general
                    sheet.write_number(down, across, float(cell), shape)
                elif cell:
                    sheet.write_string(down, across, str(cell), text)
