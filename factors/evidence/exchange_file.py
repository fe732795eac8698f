"""A file that lists exchanges: the first six digits of a company's telephone numbers."""

import re

from django.core.exceptions import ValidationError

from portal.tables.faults import BadTable
from portal.tables.header import Chosen, Column
from portal.tables.reader import Table, read_table

NO_COLUMNS = "The file needs a column npa_nxx, or the two columns npa and nxx."
COLUMNS = [
    Column("npa_nxx", required=False, hints=("co code",), about="Such as 208-555"),
    Column("npa", required=False, hints=("area code",), about="The area code"),
    Column("nxx", required=False, hints=("prefix", "exchange code"), about="The next three digits"),
]


def read(content: bytes, chosen: Chosen | None = None) -> tuple[list[int], Table]:
    table, codes = read_table(content, COLUMNS, chosen=chosen), set()
    if "npa_nxx" not in table.found and not {"npa", "nxx"} <= set(table.found):
        raise BadTable(NO_COLUMNS)
    for row in table.rows:
        with table.faults_of(row):
            whole, npa, nxx = row.values.values()
            codes.add(_code_in(whole or f"{npa or ''}-{nxx or ''}"))
    table.refuse_if_faulty()
    return sorted(codes), table


def _code_in(written: str) -> int:
    """An exchange's six digits. A spreadsheet may have written them as 208,555 or 208555.0."""
    found = re.fullmatch(r"\(?([2-9]\d\d)(?:\.0)?[-–).,/ ]*([2-9]\d\d)(?:\.0)?", written, re.ASCII)
    if not found:
        raise ValidationError(f"“{written}” is not an area code and an exchange, such as 208-555.")
    return int(found[1] + found[2])
