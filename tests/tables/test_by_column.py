"""A column that is read or written at once gives what its cells give one by one."""

import csv
import io
from decimal import Decimal

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from portal.tables import cells, writer
from portal.tables.faults import BadTable
from portal.tables.header import Column
from portal.tables.reader import open_table

DIGITS = st.integers(-(10**12), 10**12)


def written(numbers):
    return writer.write("csv", ["amount"], [[one] for one in numbers]).decode().split()[1:]


@given(st.lists(st.builds("{}E{}".format, DIGITS, st.integers(-14, 4)), min_size=1))
@example(["-0", "1E+3", "1.50"])
@example(["1E-7"])
def test_numbers_are_written_in_plain_digits(texts):
    numbers = [*map(Decimal, texts)]
    assert written(numbers) == [*map(writer.as_text, numbers)]


def test_money_is_written_with_its_cents():
    amounts = map(writer.Money, ["12.3", "-0.00", "1E+3", "-0.05"])
    assert written(amounts) == ["12.30", "0.00", "1000.00", "-0.05"]


@given(
    st.lists(st.lists(st.text('a,"\n é'), min_size=2, max_size=2), min_size=1), st.integers(1, 2)
)
@example([["a,", "b"]], 2)
@example([["a\n", "b"]], 2)
@example([['"a', "b"]], 2)
@example([["a\r=b", "b"]], 2)
@example([["", ""]], 1)
def test_any_text_is_read_back_as_it_was(rows, width):
    header, *rows = (row[:width] for row in [["one", "two"], *rows])
    text = writer.write("csv", header, rows).decode()
    assert list(csv.reader(io.StringIO(text, newline=""))) == [header, *rows]


def quantities(last):
    columns = [Column("name", cells.text), Column("count", cells.signed_number, required=False)]
    table, body = open_table(f"name,count,note\na,7,x\nb,{last},x\n".encode(), columns)
    found = [count for *_, count in body]
    table.refuse_if_faulty()
    return found


@pytest.mark.parametrize(("last", "value"), [("", None), ("007", 7), ("-5", -5)])
def test_a_column_of_digits_is_read(last, value):
    assert quantities(last) == [7, value]


@pytest.mark.parametrize("last", ["1" * 17, "²"])
def test_what_only_looks_like_a_quantity_is_refused(last):
    with pytest.raises(BadTable, match="Row 3"):
        quantities(last)
