"""More of the ways in which ordinary files are written."""

import io
from datetime import date
from decimal import Decimal

import pytest
import xlsxwriter

from portal.tables import cells
from portal.tables.header import Column
from portal.tables.reader import read_table
from tests.doubts.reading import CALLS, HEAD, figure, read, saved

STUDY = ["period,total_minutes,ip_minutes", "2026-07,600,100", "2026-08,400,300"]
FILES = {"call-detail": [HEAD, *CALLS], "traffic-study": STUDY}


@pytest.mark.parametrize("kind", FILES)
@pytest.mark.parametrize(
    "last",
    [
        "EOF",
        "-- end --",
        "FILE_CLOSED 20260803235959",
        "(3 row(s) affected)",
        "Record count: 3",
        "Run on 10/02/2026 by jsmith",
        "Subtotal for 08/03/2026,1000,400",
    ],
)
def test_a_last_line(tmp_path, kind, last):
    result = read(saved(tmp_path, *FILES[kind], last), kind)
    assert (figure(result), result["doubts"]) == ((400, 1000), [])


@pytest.mark.parametrize("kind", FILES)
def test_lines_in_quotes_with_empty_cells_after_them(tmp_path, kind):
    path = saved(tmp_path, *(f'"{line}",,' for line in FILES[kind]))
    assert figure(read(path, kind)) == (400, 1000)


@pytest.mark.parametrize(
    "cell", ["June-13", "JUN2013", "2013-Jun", "Jun. 2013", "Jun/2013", "Jun '13", "June, 2013"]
)
def test_a_month_by_name(cell):
    assert cells.month_or_day(cell, cells.Habits()) == date(2013, 6, 1)


@pytest.mark.parametrize(
    ("cell", "value"), [("1.4999999999999999E-2", "0.015"), ("1.1102230246251565e-16", "0")]
)
def test_noise_in_scientific_notation(cell, value):
    assert cells.signed_number(cell, cells.Habits()) == Decimal(value)


@pytest.mark.parametrize("cell", ["31-DEC-9999", "9999/12/31", "9999-01-01", "00/00/0000"])
def test_never(cell):
    assert cells.is_nothing(cell)


@pytest.mark.parametrize("is_1904", [False, True])
def test_the_last_day_that_a_workbook_knows(is_1904):
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"date_1904": is_1904}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["account", "end"])
        sheet.write_row(1, 0, ["A", date.max], book.add_format({"num_format": 14}))
    table = read_table(output.getvalue(), [Column("account"), Column("end", cells.day, False)])
    assert [row.values["end"] for row in table.rows] == [None]
