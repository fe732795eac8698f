"""A carrier's list of its own VoIP telephone numbers."""

import re

from portal.tables import cells
from portal.tables.header import Column
from portal.tables.reader import read_table

GROUPED_NUMBER = re.compile(r"1?\d(,\d{3}){3}")
NANP_NUMBER = re.compile(r"\+?1?([2-9][0-9]{9})")


def _bare(cell: str) -> str:
    """Also undoes what a spreadsheet does to a number, as long as no digit was lost."""
    if re.fullmatch(r"\d\.\d{9}E\+0?9", cell, re.IGNORECASE):
        cell = cell[:11]
    if GROUPED_NUMBER.fullmatch(cell):
        cell = cell.replace(",", "")
    return re.sub(r"[ ().-]", "", cell.removesuffix(".0"))


def _number(cell: str, habits: cells.Habits) -> int:
    if match := NANP_NUMBER.fullmatch(_bare(cell)):
        return int(match[1])
    raise ValueError(f"“{cell}” is not a telephone number of 10 digits.")


ALIASES = ("numbers", "phone", "phone number", "telephone number", "voip number", "tn", "did")
COLUMNS = [Column("number", _number, aliases=ALIASES, about="With or without +1 and dashes")]


def read(content: bytes) -> set[int]:
    table = read_table(
        content, COLUMNS, is_data=lambda row: bool(NANP_NUMBER.fullmatch(_bare(row[0])))
    )
    table.refuse_if_faulty()
    return {row.values["number"] for row in table.rows}
