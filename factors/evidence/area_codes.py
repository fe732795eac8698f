"""Which state an area code belongs to, from NANPA's public area code (NPA) report."""

import json
from collections import defaultdict
from functools import cache
from pathlib import Path

from factors.rules.states import STATES
from portal.tables import cells, header
from portal.tables.faults import BadTable, Fault
from portal.tables.header import Column
from portal.tables.reader import read_table

# Area codes by place: a state's code, or one of these two.
AreaCodes = dict[str, list[int]]
TOLL_FREE, ABROAD = "toll-free", "abroad"
NANPA_NAMES = {"CNMI": "MP", "USVI": "VI"} | {s.name.upper(): s.code for s in STATES.values()}
COLUMNS = [
    Column("npa_id", cells.whole_number, aliases=("npa",)),
    Column("assigned", cells.yes_or_no),
    Column("location", required=False),
    Column("country", required=False),
    Column("service", required=False),
]


@cache
def bundled() -> AreaCodes:
    places = json.loads(Path(__file__).with_name("area_codes.json").read_text())["places"]
    return {place: [int(code) for code in codes.split()] for place, codes in places.items()}


def from_report(content: bytes) -> AreaCodes:
    table = read_table(content, COLUMNS)
    table.refuse_if_faulty()
    found = defaultdict(list)
    for row in table.rows:
        code, assigned, location, country, service = row.values.values()
        if not assigned or not 200 <= code <= 999:
            continue
        state = NANPA_NAMES.get((location or "").upper(), (location or "").upper())
        is_in_the_us = header.key(country or "") in ("us", "usa")
        if state in STATES and not is_in_the_us:
            raise BadTable(
                Fault(
                    f"“{country or ''}” is not US, but {state} is a state.", row.number, "country"
                )
            )
        if "tollfree" in header.key(service or ""):
            found[TOLL_FREE].append(code)
        elif state in STATES:
            found[state].append(code)
        elif country and not is_in_the_us:
            found[ABROAD].append(code)
    if missing := sorted({*STATES, TOLL_FREE} - set(found)):
        raise BadTable(f"This is not the whole report. It has no codes for {', '.join(missing)}.")
    return dict(sorted(found.items()))
