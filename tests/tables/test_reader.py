import io
import zipfile
from datetime import date
from decimal import Decimal

import pytest
from openpyxl import Workbook

from portal.tables import cells, workbook
from portal.tables.faults import BadTable
from portal.tables.header import Column
from portal.tables.reader import read_table


def column(parse, *written, delimiter=",", **options):
    lines = (f'x{delimiter}"{cell}"' for cell in written)
    content = "\n".join([f"name{delimiter}value", *lines]).encode()
    return values(content, parse, **options)


def values(content, parse=cells.text, **options):
    table = read_table(content, [Column("name"), Column("value", parse)], **options)
    table.refuse_if_faulty()
    return [row.values["value"] for row in table.rows]


def xlsx(value, number_format="General"):
    book, output = Workbook(), io.BytesIO()
    book.active.append(["name", "value"])
    book.active.append(["x", value])
    book.active["B2"].number_format = number_format
    book.save(output)
    return output.getvalue()


@pytest.mark.parametrize(
    ("written", "delimiter", "expected"),
    [
        (
            ["1,250", "$1,250.50", "(12.30)", "5E-05", "1.250e+03"],
            ",",
            "1250 1250.5 -12.3 0.00005 1250",
        ),
        (["12,5", "1.250", "1 250"], ";", "12.5 1250 1250"),
    ],
)
def test_numbers(written, delimiter, expected):
    assert column(cells.signed_number, *written, delimiter=delimiter) == [
        *map(Decimal, expected.split())
    ]


@pytest.mark.parametrize(
    ("parse", "written", "cause"),
    [
        (
            cells.number,
            ["100,000", "10,00"],
            "Row 2, column value: “100,000” could have a decimal mark",
        ),
        (cells.number, ["1.25E+05"], "scientific notation"),
        (cells.signed_number, ["(100"], "not a number"),
        (cells.number, ["NaN"], "not a number"),
        (cells.whole_number, ["1.000"], "could mean 1 or 1000"),
        (cells.day, ["01/02/2026"], "cannot be told apart"),
        (cells.day, ["13/02/2026", "02/13/2026"], "cannot be told apart"),
        (cells.day, ["2026-02-30"], "not a date"),
        (cells.text, ["\x1b[32mGreen"], "control character"),
    ],
)
def test_what_is_not_certain_is_refused(parse, written, cause):
    with pytest.raises(BadTable, match=cause):
        column(parse, *written)


@pytest.mark.parametrize(
    ("written", "order", "month"),
    [
        (["01/02/2026", "01/13/2026"], None, 1),
        (["01/02/2026", "13/01/2026"], None, 2),
        (["01/02/2026"], "dmy", 2),
        (["1/2/26"], None, 1),
    ],
)
def test_the_order_of_day_and_month(written, order, month):
    assert column(cells.day, *written, date_order=order)[0] == date(2026, month, 3 - month)


def test_a_workbooks_number_formats_are_honoured():
    assert values(xlsx(0.07, "0%"), cells.percent) == [7]
    assert values(xlsx(451, "0000")) == ["0451"]
    with pytest.raises(BadTable, match="“=1\\+1” is not a number"):
        values(xlsx("=1+1"), cells.number)


def test_mixed_encodings_keep_their_accents():
    assert values("name,value\nx,Cañada\n".encode() + "y,Café".encode("cp1252")) == [
        "Cañada",
        "Café",
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"name,value\n", "no rows"),
        (b"name,valeu2,name\nx,1,2", "appears twice"),
        (b"name,values\nx,1", "Is it value"),
        (b"name,value\nx,1,000", "Row 2: This row has more cells"),
        (b"name,value\nx,1\ny 2 was pasted badly", "Row 3, column value"),
        (b'name,value,b\n"x,1,2\ny,3,4', "never closed"),
        ("name,value\nx,Лулово".encode("cp1251"), "encoding that cannot be told"),
        (b"%PDF-1.7", "not a CSV"),
        (xlsx(1)[:900], "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_names_its_cause(content, cause):
    with pytest.raises(BadTable, match=cause):
        values(content)


def test_a_workbook_that_expands_too_far_is_refused_unopened(monkeypatch):
    monkeypatch.setattr(workbook, "LARGEST_EXPANSION", 2**20)
    output = io.BytesIO(xlsx(1))
    with zipfile.ZipFile(output, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", bytes(2**20))
    with pytest.raises(BadTable, match="expands to more than 1 MB"):
        values(output.getvalue())


def test_the_same_fault_on_forty_rows_is_one_message():
    with pytest.raises(BadTable) as bad:
        column(cells.number, *["lots"] * 39, "5", "few")
    message = "Rows 2 to 40 and 42, column value: “lots” is not a number. Likewise “few”."
    assert (str(bad.value), len(bad.value.faults)) == (message, 40)


@pytest.mark.parametrize(
    ("rest", "cause"),
    [(b"\n" * 1_200_000, "blank lines"), (b"x," * 1_500_000, "Row 42: This row is too long")],
    ids=["blank lines", "long row"],
)
def test_an_outsize_file_is_refused_for_its_true_cause(rest, cause):
    with pytest.raises(BadTable, match=cause):
        values(b"name,value\n" + b"x,1\n" * 40 + rest)


def test_a_row_of_units_under_the_header_is_left_out():
    assert values(b"name,value\n-,(minutes)\nx,5", cells.number) == [5]


def test_full_width_digits_are_numbers_but_text_stays_as_it_is():
    content = "name,value\nx,１２".encode()
    assert (values(content, cells.number), values(content)) == ([12], ["１２"])
