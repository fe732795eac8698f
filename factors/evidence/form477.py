"""The FCC's fixed voice subscription file: lines and VoIP subscriptions by census tract."""

import re
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from factors.evidence.shares import Scope, Share, otherwise
from factors.rules.states import STATES, STATES_BY_FIPS
from factors.tariffs import sorters
from portal import wording
from portal.errors import Refusal
from portal.tables import cells, header
from portal.tables.checks.unused_columns import UnusedColumns
from portal.tables.doubts import Doubt
from portal.tables.faults import BadTable
from portal.tables.header import Chosen, Column
from portal.tables.reader import open_table
from portal.tables.sorters import KEEP_SOME, Sorter

TOTAL, CONSUMER = "total_lines_or_subscriptions", "consumer_lines_or_subscriptions"
BROADBAND_COLUMNS = {"technologycode", "advertiseddownloadspeed", "totalconnections"}
FEWEST_STATE_LEVEL_COUNTS = 6
REMOVE = "Remove such rows, or their lines count twice."
_PERIOD = Sorter("the date of the counts", r"\bas.?of\b|\bperiod\b|^year$", advice=KEEP_SOME)


def _tract(cell: str, habits: cells.Habits) -> str:
    if len(cell) == 11 and cell.isdigit() and cell.isascii() and cell[:2] in STATES_BY_FIPS:
        return cell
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
    Column("tract", _tract, aliases=("census tract", "tract code", "geoid"), about="11 digits"),
    Column(
        "service_type",
        cells.one_of({"1": 1, "0": 0, "1.0": 1, "0.0": 0}, "1 for VoIP, 0 for switched"),
        about="1 for VoIP, 0 for switched",
    ),
    Column(TOTAL, cells.whole_number),
    Column(CONSUMER, cells.whole_number, required=False),
]


def summarise(content: bytes, chosen: Chosen | None = None) -> dict[str, Any]:
    """The counts of every state in the file."""
    table, rows = open_table(
        content, COLUMNS, is_data=_is_data, check_top=_refuse_other_files, chosen=chosen
    )
    rows.checks.append(UnusedColumns(rows.matching, [_PERIOD]))
    counties: defaultdict[str, _County] = defaultdict(_County)
    too_many = _Oddity("Consumer counts above the total")
    for number, tract, is_voip, total, consumer in rows:
        county = counties[tract[:5]]
        county.lines[is_voip] += total
        county.keys.append(int(tract) * 2 + is_voip)
        county.rows.append(number)
        county.totals.append(total)
        if consumer and consumer > total:
            too_many.add(number, tract)
    table.refuse_if_faulty()

    states: defaultdict[str, Counter[str]] = defaultdict(Counter)
    repeated = _Oddity("Duplicate tracts for one service type, all counted")
    for code, county in counties.items():
        counts = {"voip": county.lines[1], "switched": county.lines[0], "rows": len(county.rows)}
        states[STATES_BY_FIPS[code[:2]].code].update(counts)
        for number, tract in county.repeats():
            repeated.add(number, tract)
    oddities = [str(oddity) for oddity in (repeated, too_many) if oddity.count]
    return {
        "states": dict(sorted(states.items())),
        "notes": table.notes + oddities,
        "doubted": [*_doubted(counties, table.doubts)],
    }


def _doubted(counties: dict[str, "_County"], of_table: list[Doubt]) -> Iterator[dict[str, Any]]:
    """For each doubt and state, the rows and their counts by service type."""
    copies = [row for county in counties.values() for row in county.copies()]
    sums = [row for county in counties.values() for row in county.sums()]
    doubts = [
        *of_table,
        Doubt("The same tract, type and count as an earlier row, but counted.", copies, REMOVE),
        Doubt("A code that ends in 000000 is no tract, and may be a sum of others.", sums, REMOVE),
    ]
    for doubt in (doubt for doubt in doubts if doubt.rows):
        doubted, rows = set(doubt.rows), defaultdict(list)
        lines: defaultdict[str, Counter[int]] = defaultdict(Counter)
        for code, county in counties.items():
            state = STATES_BY_FIPS[code[:2]].code
            for key, row, total in zip(county.keys, county.rows, county.totals, strict=True):
                if row in doubted:
                    rows[state].append(row)
                    lines[state][key % 2] += total
        for state, own in rows.items():
            counts = {"voip": lines[state][1], "switched": lines[state][0]}
            yield {"doubt": doubt._replace(rows=own)._asdict(), "state": state, **counts}


def is_one(content: bytes) -> bool:
    """Whether the content is a Form 477 file, by its headings or its first rows."""
    try:
        open_table(content, COLUMNS, is_data=_is_data, check_top=_refuse_other_files)
    except BadTable:
        return False
    return True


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
    share = Share(voip, Decimal(total), "lines and subscriptions", rows, excluded, summary["notes"])
    doubted = (one for one in summary.get("doubted", []) if one["state"] == scope.state)
    return replace(share, warnings=[_doubt_of(one, share) for one in doubted])


def _doubt_of(doubted: dict[str, Any], share: Share) -> str:
    total = share.total - doubted["voip"] - doubted["switched"]
    rest = replace(share, voip=share.voip - doubted["voip"], total=total) if total else None
    return str(Doubt(**doubted["doubt"])._replace(otherwise=otherwise(share, rest)))


def _is_data(row: list[str]) -> bool:
    return len(row) >= 3 and bool(
        re.fullmatch(r"(1400000US)?\d[\d.,E+]{6,}", row[0], re.IGNORECASE)
    )


def _refuse_other_files(row: list[str]) -> None:
    filled, keys = [*filter(None, row)], {header.key(cell) for cell in row}
    wanted = f"whose columns are {wording.listed(column.name for column in COLUMNS)}"
    if (_is_data(row) and len(filled) == 6) or BROADBAND_COLUMNS & keys:
        raise BadTable(
            "This is the broadband subscription file. "
            f"Upload the fixed voice subscription file, {wanted}."
        )
    is_named = bool(filled) and filled[0].lower() in sorters.STATE_CODES
    is_a_state = is_named or (bool(filled) and filled[0].zfill(2) in STATES_BY_FIPS)
    counts = [cell for cell in filled[1:] if re.fullmatch(r"[\d,]{1,9}", cell)]
    fewest = 2 if is_named else FEWEST_STATE_LEVEL_COUNTS
    if is_a_state and len(counts) == len(filled) - 1 >= fewest:
        raise BadTable(
            f"This is a state-level file, not the tract-level file, {wanted}. Upload that one, "
            "or choose typed counts and enter the state's VoIP subscriptions and switched lines."
        )


class _County:
    """One county's rows. They are kept in arrays, since a national file has millions."""

    __slots__ = ("keys", "lines", "rows", "totals")

    def __init__(self) -> None:
        self.lines = [0, 0]  # By service type.
        self.keys, self.rows, self.totals = array("q"), array("l"), array("q")

    def copies(self) -> Iterator[int]:
        """The rows that repeat an earlier row's tract, service type and count."""
        if len(set(self.keys)) == len(self.keys):
            return
        firsts: dict[tuple[int, int], int] = {}
        for key, total, number in zip(self.keys, self.totals, self.rows, strict=True):
            if total and firsts.setdefault((key, total), number) != number:
                yield number

    def sums(self) -> list[int]:
        """The rows whose code is the county's own, with zeros for a tract."""
        if min(self.keys) // 2 % 10**6:
            return []
        return [row for key, row in zip(self.keys, self.rows, strict=True) if not key // 2 % 10**6]

    def repeats(self) -> Iterator[tuple[int, str]]:
        """The rows whose tract and service type an earlier row has."""
        if len(set(self.keys)) == len(self.keys):
            return
        firsts: dict[int, int] = {}
        for key, number in zip(self.keys, self.rows, strict=True):
            if firsts.setdefault(key, number) != number:
                yield number, f"{key // 2:011}"


@dataclass
class _Oddity:
    what: str
    count: int = 0
    first: tuple[int, str] = (0, "")

    def add(self, number: int, tract: str) -> None:
        if not self.count or number < self.first[0]:
            self.first = number, tract
        self.count += 1

    def __str__(self) -> str:
        where = "first at row {} (tract {})".format(*self.first)
        return f"{self.what}: {wording.counted(self.count, 'row')}, {where}."
