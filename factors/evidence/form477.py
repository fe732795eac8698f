"""The FCC's fixed voice subscription file: lines and VoIP subscriptions by census tract."""

import re
from collections import Counter
from decimal import Decimal
from typing import Any

from factors.evidence.shares import Scope, Share
from factors.rules.states import STATES, STATES_BY_FIPS
from portal import wording
from portal.errors import Refusal
from portal.tables import cells, header
from portal.tables.faults import BadTable
from portal.tables.header import Column
from portal.tables.reader import Row, read_table

TOTAL, CONSUMER = "total_lines_or_subscriptions", "consumer_lines_or_subscriptions"
BROADBAND_COLUMNS = {"technologycode", "advertiseddownloadspeed", "totalconnections"}


def _tract(cell: str, habits: cells.Habits) -> str:
    if re.fullmatch(r"[\d.,]+E\+?\d+", cell, re.IGNORECASE):
        raise ValueError(
            f"“{cell}” is a tract in scientific notation, so its last digits are lost. Start "
            "again from the original file, and format the column as text before saving."
        )
    digits = re.sub(r"^1400000US", "", cell)
    if re.fullmatch(r"\d{8,9}\.\d\d?", digits):
        habits.repairs["The dot was taken out of tracts written like 390490001.10"] += 1
        digits = f"{Decimal(digits):0{digits.index('.') + 3}.2f}".replace(".", "")
    elif re.fullmatch(r"\d{10,11}\.0+|\d\d?(,\d{3}){3}", digits):
        digits = digits.partition(".")[0].replace(",", "")
    if re.fullmatch(r"[0-9]{10}", digits) and f"0{digits[0]}" in STATES_BY_FIPS:
        habits.repairs["Tracts of 10 digits got back the leading zero that they had lost"] += 1
        digits = f"0{digits}"
    if not re.fullmatch(r"[0-9]{11}", digits):
        raise ValueError(f"“{cell}” is not a census tract, which has 11 digits.")
    if digits[:2] not in STATES_BY_FIPS:
        raise ValueError(f"“{cell}” is not a census tract: no state has the code {digits[:2]}.")
    return digits


COLUMNS = [
    Column("tract", _tract, aliases=("census tract", "tract code", "geoid")),
    Column(
        "service_type",
        cells.one_of({"1": 1, "0": 0, "1.0": 1, "0.0": 0}, "1 for VoIP, 0 for switched"),
    ),
    Column(TOTAL, cells.whole_number),
    Column(CONSUMER, cells.whole_number, required=False),
]


def summarise(content: bytes) -> dict[str, Any]:
    """The counts of every state in the file."""
    table = read_table(content, COLUMNS, is_data=_is_data, check_top=_refuse_broadband)
    table.refuse_if_faulty()
    states: dict[str, Counter[str]] = {}
    for row in table.rows:
        counts = states.setdefault(STATES_BY_FIPS[row.values["tract"][:2]].code, Counter())
        counts.update({"voip": 0, "switched": 0, "rows": 1})
        counts["voip" if row.values["service_type"] else "switched"] += row.values[TOTAL]
    return {"states": dict(sorted(states.items())), "notes": table.notes + _oddities(table.rows)}


def summarise_counts(state: str, voip: int, switched: int) -> dict[str, Any]:
    return {"states": {state: {"voip": voip, "switched": switched, "rows": 1}}, "notes": []}


def measure(summary: dict[str, Any], scope: Scope) -> Share:
    name = STATES[scope.state].name
    counts = summary["states"].get(scope.state)
    if counts is None:
        present = wording.listed(sorted(f"{STATES[c].name} ({c})" for c in summary["states"]))
        raise Refusal(f"The file has no {name} tracts. It has tracts in {present}.")
    total = counts["voip"] + counts["switched"]
    if not total:
        raise Refusal(f"The counts for {name} are all zero, so they show no share.")
    rows = sum(state["rows"] for state in summary["states"].values())
    excluded = {"other_state": rows - counts["rows"]} if rows > counts["rows"] else {}
    voip = Decimal(counts["voip"])
    return Share(voip, Decimal(total), "lines and subscriptions", rows, excluded, summary["notes"])


def _is_data(row: list[str]) -> bool:
    return len(row) >= 3 and bool(
        re.fullmatch(r"(1400000US)?\d[\d.,E+]{6,}", row[0], re.IGNORECASE)
    )


def _refuse_broadband(row: list[str]) -> None:
    has_its_shape = _is_data(row) and len(list(filter(None, row))) == 6
    if has_its_shape or BROADBAND_COLUMNS & {header.key(cell) for cell in row}:
        raise BadTable(
            "This is the broadband subscription file. Upload the fixed voice subscription file, "
            f"whose columns are {wording.listed(column.name for column in COLUMNS)}."
        )


def _oddities(rows: list[Row]) -> list[str]:
    first_rows: dict[tuple[str, int], Row] = {}
    repeated = [
        row
        for row in rows
        if first_rows.setdefault((row.values["tract"], row.values["service_type"]), row) is not row
    ]
    too_many = [row for row in rows if (row.values[CONSUMER] or 0) > row.values[TOTAL]]
    oddities = {
        "Duplicate tracts for one service type, all counted": repeated,
        "Consumer counts above the total": too_many,
    }
    return [
        f"{what}: {wording.counted(len(found), 'row')}, "
        f"first at row {found[0].number} (tract {found[0].values['tract']})."
        for what, found in oddities.items()
        if found
    ]
