import io
import zipfile
from datetime import date

import pytest
import xlwt
from openpyxl import Workbook

from portal.errors import Refusal
from portal.tables import cells, writer
from portal.tables.faults import BadTable
from portal.tables.header import Column
from portal.tables.reader import read_table
from tests.tables.test_reader import values, xlsx

COLUMNS = [Column("name"), Column("value", cells.number)]


def repacked(content, rename=lambda name: name, change=lambda part: part):
    given, output = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        for name in given.namelist():
            archive.writestr(rename(name), change(given.read(name)))
    return output.getvalue()


def merged(cells_merged):
    book, output = Workbook(), io.BytesIO()
    for row in (["name", "value"], ["x", 1], ["y", 2]):
        book.active.append(row)
    book.active.merge_cells(cells_merged)
    book.save(output)
    return output.getvalue()


@pytest.mark.parametrize("rename", [lambda name: name.replace("/", "\\"), str.upper])
def test_parts_may_be_named_with_backslashes_or_in_capitals(rename):
    assert values(repacked(xlsx("read"), rename)) == ["read"]


def test_a_style_that_means_nothing_changes_no_value():
    odd = repacked(xlsx(5), change=lambda part: part.replace(b"<font>", b'<font colour="">'))
    assert values(odd) == ["5"]


def test_a_label_merged_down_serves_each_row():
    rows = read_table(merged("A2:A3"), COLUMNS).rows
    assert [row.values for row in rows] == [{"name": "x", "value": 1}, {"name": "x", "value": 2}]


def test_a_number_merged_down_is_not_counted_twice():
    with pytest.raises(BadTable, match="Row 3, column value: “1” is merged"):
        values(merged("B2:B3"), cells.number)


def test_an_old_xls_workbook_is_read_with_its_formats_and_hidden_rows():
    book, output = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Made up")
    given = [("value", "General"), (date(2026, 7, 31), "m/d/yy"), (0.4, "0%"), (288, "0000")]
    for row, (value, shape) in enumerate(given):
        sheet.write(row, 0, "x" if row else "name")
        sheet.write(row, 1, value, xlwt.easyxf(num_format_str=shape))
    sheet.row(2).hidden = True
    book.save(output)
    table = read_table(output.getvalue(), [Column("name"), Column("value")])
    assert [row.values["value"] for row in table.rows] == ["2026-07-31", "40%", "0288"]
    assert "Hidden in the workbook, but counted: row 3" in table.notes[0]


@pytest.mark.parametrize(
    ("part", "kind"), [("content.xml", "OpenDocument"), ("xl/workbook.bin", "xlsb")]
)
def test_a_workbook_of_another_kind_is_refused_by_name(part, kind):
    with zipfile.ZipFile(output := io.BytesIO(), "w") as archive:
        archive.writestr(part, "Made up")
    with pytest.raises(BadTable, match=f"{kind}.*Save it as xlsx or CSV"):
        values(output.getvalue())


def test_rows_past_a_workbooks_last_are_not_dropped_in_silence(monkeypatch):
    monkeypatch.setattr(writer, "MOST_ROWS", 3)
    assert values(writer.write("xlsx", ["name", "value"], [["x", 1]] * 2)) == ["1", "1"]
    with pytest.raises(Refusal, match="holds only 2 rows"):
        writer.write("xlsx", ["name", "value"], [["x", 1]] * 3)
