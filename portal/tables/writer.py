"""Writes rows as CSV, JSON or xlsx. Text stays text: no code loses a zero, and none is run."""

import csv
import io
import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Any

from django.http import FileResponse

from portal import wording
from portal.errors import Refusal

Cell = str | int | Decimal | date | None
CONTENT_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "json": "application/json",
}
MOST_ROWS = 1_048_576
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


class Money(Decimal):
    """An amount that is written with its cents: 12.30."""


def write(file_format: str, columns: Sequence[str], rows: Iterable[Sequence[Cell]]) -> bytes:
    return {"csv": _csv, "json": _json, "xlsx": _xlsx}[file_format](columns, rows)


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
        return _money(cell)
    if isinstance(cell, Decimal):
        return wording.plain(cell)
    return None if cell is None or cell == "" else str(cell)


def _money(amount: Decimal) -> str:
    return f"{amount or 0:.2f}"  # No -0.00.


def as_record(columns: Sequence[str], row: Sequence[Cell]) -> dict[str, str | None]:
    return dict(zip(columns, map(as_text, row), strict=True))


def _csv(columns: Sequence[str], rows: Iterable[Sequence[Cell]]) -> bytes:
    @lru_cache(maxsize=10_000)
    def defused(text: str) -> str:
        return f"'{text}" if text.startswith(FORMULA_STARTS) else text

    def other(cell: Cell) -> str | None:
        return defused(cell) if isinstance(cell, str) else as_text(cell)

    # By its exact type, since a file may have millions of cells.
    by_type: dict[type, Callable[[Any], str | None]] = defaultdict(lambda: other)
    by_type |= {str: defused, Decimal: wording.plain, Money: _money, date: date.isoformat}
    output = io.TextIOWrapper(io.BytesIO(), encoding="utf-8", newline="")
    writer = csv.writer(output, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([by_type[type(cell)](cell) for cell in row] for row in rows)
    return output.detach().getvalue()


def _json(columns: Sequence[str], rows: Iterable[Sequence[Cell]]) -> bytes:
    output, encoded = io.BytesIO(), json.JSONEncoder(ensure_ascii=False).encode
    output.write(b"[\n")
    for index, row in enumerate(rows):
        output.write(b",\n" * bool(index) + encoded(as_record(columns, row)).encode())
    output.write(b"\n]\n")
    return output.getvalue()


def _xlsx(columns: Sequence[str], rows: Iterable[Sequence[Cell]]) -> bytes:
    from xlsxwriter import Workbook  # Slow to import, and seldom needed.

    output = io.BytesIO()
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
            if down == MOST_ROWS:  # The library would drop the rest without a word.
                raise Refusal(f"A workbook holds only {MOST_ROWS - 1:,} rows. Choose CSV.")
            for across, cell in enumerate(row):
                if isinstance(cell, date):
                    sheet.write_datetime(down, across, cell, day)
                elif isinstance(cell, Decimal | int):
                    shape = money if isinstance(cell, Money) else general
                    sheet.write_number(down, across, float(cell), shape)
                elif cell:
                    sheet.write_string(down, across, str(cell), text)
    return output.getvalue()
