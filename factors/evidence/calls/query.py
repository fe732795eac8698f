"""The one DuckDB query that groups a file's calls.

Each expression tries the usual spelling first, since CASE runs the slow branches only on the
rows that need them. Words with few values (dates, yes and no) are left for Python to judge.
"""

import os
import threading
from collections.abc import Callable, Collection
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from factors.evidence.area_codes import TOLL_FREE, AreaCodes
from factors.evidence.calls.layouts import ORIGINATING, OTHER_CARRIER, TERMINATING, Layout
from portal.tables.faults import BadTable

MOST_GROUPS = 400_000
MEANINGS = (None, ORIGINATING, TERMINATING, OTHER_CARRIER)
RELATIONS = ("unknown_jurisdiction", "intrastate", "interstate", "toll_free")
TIME = r"[ T]\d{1,2}:\d\d(:\d\d(\.\d+)?)?( ?[APap][Mm])?"
ZONED = r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d(:\d\d(\.\d+)?)? ?(Z|UTC|GMT|[+-]\d\d(:?\d\d)?)"


class Group(NamedTuple):
    """Calls that are alike in every way that matters."""

    # Exactly one of these three tells when: as 202607, as a UTC hour, or in the file's own words.
    month: int | None
    utc_hour: int | None
    written_day: str | None
    direction: int
    direction_word: str | None
    company_place: int
    relation: int
    jurisdiction: str | None
    ip: str | bool | None
    is_answered: bool
    bad_seconds: str | None
    bad_calling: str | None
    bad_called: str | None
    calls: int
    seconds: Decimal | None
    first_row: int | None


class Reading(NamedTuple):
    """A plain UTF-8 file, and how to read it. `row_place` is a column of row numbers."""

    path: Path
    delimiter: str
    skip: int
    width: int
    places: dict[str, int]
    row_place: int | None = None


class Unreadable(Exception):
    """DuckDB cannot parse the file as it is. The message is dropped, since it quotes calls."""


def place_names(area_codes: AreaCodes) -> list[str]:
    """`Group.company_place` indexes this."""
    return ["", TOLL_FREE, *sorted(set(area_codes) - {TOLL_FREE})]


def groups(
    reading: Reading,
    layout: Layout,
    area_codes: AreaCodes,
    numbers: Collection[int] | None,
    on_progress: Callable[[float], None],
) -> list[Group]:
    import duckdb  # Only a worker needs it, and only now.

    settings: dict[str, Any] = {
        "threads": min(os.cpu_count() or 1, 4),
        "memory_limit": "300MB",
        "preserve_insertion_order": False,
        "autoinstall_known_extensions": False,
    }
    with TemporaryDirectory(prefix="pvu-calls-") as folder, duckdb.connect(config=settings) as db:
        db.execute(f"SET temp_directory = {_text(folder)}")
        db.execute("SET enable_progress_bar = true; SET enable_progress_bar_print = false")
        db.execute("CREATE TABLE voip (number BIGINT)")
        if numbers:
            listed = Path(folder, "numbers.csv")
            listed.write_text("\n".join(map(str, numbers)))
            db.execute(f"COPY voip FROM {_text(str(listed))} (HEADER false)")
        sql = _sql(reading, layout, area_codes, by_list=numbers is not None)
        outcome: list[Any] = []

        def run() -> None:
            try:
                outcome.append(db.execute(sql).fetchall())
            except duckdb.Error as error:
                outcome.append(error)

        worker = threading.Thread(target=run)
        worker.start()
        while worker.is_alive():
            worker.join(0.5)
            on_progress(max(db.query_progress(), 0) / 100 if worker.is_alive() else 1)
    if isinstance(outcome[0], duckdb.Error):
        raise Unreadable(type(outcome[0]).__name__)
    if len(outcome[0]) == MOST_GROUPS:
        raise BadTable("The calls vary too much to add up. Check how the columns are matched.")
    return [Group(*row) for row in outcome[0]]


def _text(value: str) -> str:
    return "'" + value.replace("'", "''") + "'"


def _number(cell: str) -> str:
    """Ten digits, 0 for what is no North American number, or -1 for what a spreadsheet ruined."""
    bare = cell
    for mark in "-() ":
        bare = f"replace({bare}, '{mark}', '')"
    digits = rf"regexp_extract(replace({bare}, '.', ''), '^\D*?\+?1?([2-9]\d{{9}})(\D|$)', 1)"
    return rf"""CASE
        WHEN strlen({cell}) = 10 AND try_cast({cell} AS BIGINT) >= 2000000000
            AND NOT contains({cell}, '+') THEN try_cast({cell} AS BIGINT)
        WHEN {cell} IS NULL THEN 0
        WHEN contains({cell}, 'E+') OR contains({cell}, 'e+') THEN -1
        ELSE coalesce(
            nanp(try_cast({bare} AS BIGINT), starts_with({cell}, '+')),
            nanp(try_cast({cell} AS BIGINT), starts_with({cell}, '+')),
            CASE WHEN NOT starts_with({cell}, '+') OR starts_with({cell}, '+1')
                THEN try_cast({digits} AS BIGINT) END,
            0)
        END"""


def _sql(reading: Reading, layout: Layout, area_codes: AreaCodes, *, by_list: bool) -> str:
    cell = {"direction": "NULL::VARCHAR"}
    cell |= {name: f"c{place}" for name, place in reading.places.items()}
    start, seconds, word = cell["start"], cell["seconds"], cell["direction"]
    names = place_names(area_codes)
    place_of = {code: names.index(place) for place, codes in area_codes.items() for code in codes}
    lookup = [place_of.get(code, 0) for code in range(1000)]

    meanings = " ".join(
        f"WHEN {_text(said)} THEN {MEANINGS.index(meant)}"
        for said, meant in layout.directions.items()
    )
    direction = str(MEANINGS.index(layout.all_calls or None))
    if not layout.all_calls:
        tidy_word = f"lower(trim(coalesce({word}, '')))"
        direction = f"CASE {word} {meanings} ELSE CASE {tidy_word} {meanings} ELSE 0 END END"
    answered = "true"
    if "answered" in cell:
        no = "('', 'no answer', 'busy', 'failed', 'congestion', 'no', 'n', 'false', '0', 'cancel')"
        answered = f"lower(trim(coalesce({cell['answered']}, ''))) NOT IN {no}"
    columns = ", ".join(f"'c{place}': 'VARCHAR'" for place in range(reading.width))
    row = "NULL::BIGINT" if reading.row_place is None else f"c{reading.row_place}::BIGINT"
    jurisdiction = "NULL::VARCHAR"
    if "jurisdiction" in reading.places:
        jurisdiction = f"coalesce({cell['jurisdiction']}, '')"
    carrier_end = "CASE direction WHEN 1 THEN called ELSE calling END"

    return rf"""
    CREATE MACRO nanp(n, has_plus) AS CASE
        WHEN n BETWEEN 12000000000 AND 19999999999 THEN n - 10000000000
        WHEN n BETWEEN 2000000000 AND 9999999999 AND NOT has_plus THEN n END;
    WITH cells AS (
        SELECT *, {row} AS row,
            CASE WHEN strlen({start}) = 19 AND starts_with({start}, '20')
                AND NOT contains({start}, 'Z') THEN try_cast({start} AS DATE) END AS day,
            {direction} AS direction,
            {_number(cell["calling"])} AS calling,
            {_number(cell["called"])} AS called,
            CASE WHEN strlen({seconds}) <= 6 AND NOT contains({seconds}, 'x') THEN
                    try_cast({seconds} AS DECIMAL(18, 6)) END AS plain_seconds
        FROM read_csv({_text(str(reading.path))}, auto_detect = false, header = false,
            skip = {reading.skip}, delim = {_text(reading.delimiter)}, quote = '"', escape = '"',
            compression = 'none', buffer_size = 4194304, max_line_size = 1048576,
            columns = {{{columns}}})
    ), facts AS (
        SELECT *,
            CASE WHEN day IS NULL AND regexp_full_match({start}, '{ZONED}') THEN
                epoch(try_cast(regexp_replace({start}, ' ?(UTC|GMT)$', 'Z') AS TIMESTAMPTZ))::BIGINT
                // 3600 END AS exact_hour,
            CASE
                WHEN plain_seconds >= 0 THEN plain_seconds
                WHEN regexp_full_match({seconds}, '\d{{1,9}}(\.\d+)?|[1-9]\d{{0,2}}(,\d{{3}})+(\.\d+)?')
                    THEN try_cast(replace({seconds}, ',', '') AS DECIMAL(18, 6))
                WHEN regexp_full_match({seconds}, '\d{{1,9}},\d\d?')
                    THEN try_cast(replace({seconds}, ',', '.') AS DECIMAL(18, 6))
                WHEN regexp_full_match({seconds}, '\d{{1,3}}:[0-5]\d:[0-5]\d')
                    THEN epoch(try_cast({seconds} AS INTERVAL))::DECIMAL(18, 6)
            END AS seconds,
            ({lookup}::UTINYINT[])[calling // 10000000 + 1] AS calling_place,
            ({lookup}::UTINYINT[])[called // 10000000 + 1] AS called_place
        FROM cells
    )
    SELECT
        year(day) * 100 + month(day),
        -- Only near a month's end does the hour matter. Any other day stands for the middle.
        CASE WHEN day(DATE '1970-01-01' + (exact_hour // 24)::INT) BETWEEN 3 AND 26 THEN
            (exact_hour // 24 - day(DATE '1970-01-01' + (exact_hour // 24)::INT) + 15) * 24
            ELSE exact_hour END,
        CASE WHEN day IS NULL AND exact_hour IS NULL
            THEN regexp_replace(coalesce({start}, ''), '{TIME}$', '') END,
        direction,
        CASE WHEN direction = 0 THEN coalesce({word}, '') END,
        CASE direction WHEN 1 THEN calling_place ELSE called_place END,
        CASE WHEN calling_place = 1 OR called_place = 1 THEN 3
            WHEN calling_place = 0 OR called_place = 0 THEN 0
            WHEN calling_place = called_place THEN 1 ELSE 2 END,
        {jurisdiction},
        {f"{carrier_end} IN (SELECT number FROM voip)" if by_list else cell["ip"]},
        {answered},
        CASE WHEN seconds IS NULL THEN coalesce({seconds}, '') END,
        CASE WHEN calling < 0 THEN {cell["calling"]} END,
        CASE WHEN called < 0 THEN {cell["called"]} END,
        count(*), sum(seconds), min(row)
    FROM facts GROUP BY ALL LIMIT {MOST_GROUPS}
    """
