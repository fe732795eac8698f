"""A carrier's list of its own VoIP telephone numbers."""

import re

from portal.tables import cells
from portal.tables.checks.unused_columns import UnusedColumns
from portal.tables.header import Column
from portal.tables.reader import open_table
from portal.tables.sorters import Sorter

GROUPED_NUMBER = re.compile(r"1?\d(,\d{3}){3}")
NANP_NUMBER = re.compile(r"\+?1?([2-9][0-9]{9})")


def _bare(cell: str) -> str:
    """A telephone number's digits, undoing a spreadsheet's changes as long as none was lost."""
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
_VOIP = "voip|sip|ip"
_TECHNOLOGY = Sorter(
    "a kind of line",
    r"^(is )?voip\W*$",
    f"{_VOIP}|tdm|pstn|pots|analog|switched|wireless",
    doubted=lambda _, kinds: [w for w in kinds if not (re.fullmatch(_VOIP, w) or w in cells.YES)],
)


def read(content: bytes, doubts: list[str] | None = None) -> set[int]:
    """The numbers that a file lists. Any doubts are added to `doubts`, if that is given."""
    table, body = open_table(
        content, COLUMNS, is_data=lambda row: bool(NANP_NUMBER.fullmatch(_bare(row[0])))
    )
    body.checks.append(UnusedColumns(body.matching, [_TECHNOLOGY]))
    numbers = {number for _, number in body}
    table.refuse_if_faulty()
    if doubts is not None:
        advice = "List only the numbers that are VoIP."
        doubts += [f"The list of VoIP numbers: {d._replace(advice=advice)}" for d in table.doubts]
    return numbers
