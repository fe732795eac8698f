"""The text of the query that groups calls.

Each expression tries the usual spelling first, since CASE runs its slow branches only on the
rows that need them. Words with few values (dates, yes and no) are left for Python to judge.
"""

from pathlib import Path
from typing import NamedTuple

from factors.evidence.area_codes import TOLL_FREE, AreaCodes
from factors.evidence.calls.layouts import ORIGINATING, OTHER_CARRIER, TERMINATING, Layout

MOST_GROUPS = 400_000
# The query gives a direction, a place and a relation as positions in these.
MEANINGS = (None, ORIGINATING, TERMINATING, OTHER_CARRIER)
RELATIONS = ("unknown_jurisdiction", "intrastate", "interstate", "toll_free")
TIME = r"[ T]\d{1,2}:\d\d(:\d\d(\.\d+)?)?( ?[APap][Mm])?$"
ZONED = r"20\d\d-\d\d-\d\d[ T]\d\d:\d\d(:\d\d(\.\d+)?)? ?(Z|UTC|GMT|[+-]\d\d(:?\d\d)?)"
# A time of answer counts as a yes. Any other word is a fault, since it could mean either.
ANSWERED = r"answer(ed)?|y(es)?|true|1|complete(d)?|normal.clearing|[1-9]\d*[-/:].*|0\d/.*|\d{10,}"
UNANSWERED = (
    r"|n(o)?|false|0|null|\\n|0000-.*|no.?answer|(not.?|un)answered|missed|(user.)?busy|failed"
    r"|congestion|(originator.)?cancel(l?ed)?|(call.)?rejected"
)
NOTHING = "NULL::VARCHAR"


class Reading(NamedTuple):
    """A plain UTF-8 file, and how to read it. `row_place` is a column of row numbers."""

    path: Path
    delimiter: str
    skip: int
    width: int
    places: dict[str, int]
    row_place: int | None = None
    has_decimal_commas: bool = False
    # Such as 2026-10-01 01:00+00, which is as long as a time with seconds and no zone.
    has_short_zones: bool = False


def place_names(area_codes: AreaCodes) -> list[str]:
    return ["", TOLL_FREE, *sorted(set(area_codes) - {TOLL_FREE})]


def literal(value: str) -> str:
    return "'" + value.replace("'", "''") + "'"


def grouping(reading: Reading, layout: Layout, area_codes: AreaCodes, *, by_list: bool) -> str:
    cell = {name: f"c{place}" for name, place in reading.places.items()}
    start, seconds, word = cell["start"], cell["seconds"], cell.get("direction", NOTHING)
    names = place_names(area_codes)
    place_of = {code: names.index(place) for place, codes in area_codes.items() for code in codes}
    places = [place_of.get(code, 0) for code in range(1000)]
    columns = ", ".join(f"'c{place}': 'VARCHAR'" for place in range(reading.width))
    ip = cell.get("ip")
    if by_list:  # IP always means the carrier's end.
        ip = "CASE direction WHEN 1 THEN called ELSE calling END IN (SELECT number FROM voip)"
    answer = cell.get("answered", literal("yes"))
    said = f"lower(trim(coalesce({answer}, '')))"
    is_local = f"NOT regexp_full_match({start}, '{ZONED}')" if reading.has_short_zones else "true"
    jurisdiction = f"coalesce({cell['jurisdiction']}, '')" if "jurisdiction" in cell else NOTHING
    first_row = "NULL" if reading.row_place is None else f"min(c{reading.row_place}::BIGINT)"

    unpacked = (f"substr(nullif(split_part(rarities, chr(31), {n}), ''), 2)" for n in range(1, 8))

    # Five small numbers are packed into one, and seven rarities into one text, as grouping by
    # many columns would cost as much as reading the file.
    return f"""
    CREATE TABLE areas AS SELECT unnest(range(1000)) AS code, unnest({places})::INT AS place;
    WITH casts AS (
        SELECT *, try_cast({start} AS DATE) AS any_day,
            try_cast({cell["calling"]} AS BIGINT) AS any_calling,
            try_cast({cell["called"]} AS BIGINT) AS any_called,
            try_cast({seconds} AS DECIMAL(18, 6)) AS any_seconds
        FROM read_csv({literal(str(reading.path))}, auto_detect = false, header = false,
            skip = {reading.skip}, delim = {literal(reading.delimiter)}, quote = '"', escape = '"',
            compression = 'none', buffer_size = 16777216, max_line_size = 1048576,
            columns = {{{columns}}})
    ), facts AS (
        SELECT *,
            CASE WHEN strlen({start}) = 19 AND {is_local}
                AND any_day BETWEEN DATE '2000-01-01' AND DATE '2199-12-31'
                THEN last_day(any_day) - DATE '1970-01-01' ELSE 0 END AS month,
            {_direction(word, layout)} AS direction,
            {_number(cell["calling"], "any_calling", by_list)} AS calling,
            {_number(cell["called"], "any_called", by_list)} AS called,
            {_seconds(seconds, reading.has_decimal_commas)} AS seconds,
            CASE WHEN regexp_full_match({said}, '{ANSWERED}') THEN 1
                WHEN regexp_full_match({said}, '{UNANSWERED}') THEN 0 END AS answered
        FROM casts
    ), placed AS (
        SELECT facts.*, calling_area.place AS calling_place, called_area.place AS called_place,
            CASE WHEN month = 0 THEN {_utc_hour(start)} END AS utc_hour
        FROM facts
        JOIN areas AS calling_area ON calling // 10000000 = calling_area.code
        JOIN areas AS called_area ON called // 10000000 = called_area.code
    ), grouped AS (
        SELECT
            month * 4096 + direction * 1024
                + CASE direction WHEN 1 THEN calling_place ELSE called_place END * 8
                + CASE WHEN calling_place = 1 OR called_place = 1 THEN 6
                    WHEN calling_place = 0 OR called_place = 0 THEN 0
                    WHEN calling_place = called_place THEN 2 ELSE 4 END
                + coalesce(answered, 1) AS packed,
            CASE WHEN month = 0 OR direction = 0 OR seconds IS NULL OR calling < 0 OR called < 0
                OR answered IS NULL
                THEN concat_ws(chr(31),
                    coalesce('=' || {_coarse("utc_hour")}, ''),
                    CASE WHEN month = 0 AND utc_hour IS NULL
                        THEN '=' || regexp_replace(coalesce({start}, ''), '{TIME}', '') ELSE '' END,
                    CASE WHEN direction = 0 THEN concat('=', {word}) ELSE '' END,
                    CASE WHEN seconds IS NULL THEN concat('=', {seconds}) ELSE '' END,
                    CASE WHEN calling < 0 THEN '=' || {cell["calling"]} ELSE '' END,
                    CASE WHEN called < 0 THEN '=' || {cell["called"]} ELSE '' END,
                    CASE WHEN answered IS NULL THEN '=' || {answer} ELSE '' END)
                END AS rarities,
            {jurisdiction} AS jurisdiction, {ip} AS ip,
            count(*) AS calls, sum(seconds) AS seconds, {first_row} AS first_row
        FROM placed GROUP BY 1, 2, 3, 4 LIMIT {MOST_GROUPS}
    )
    SELECT packed // 4096, packed // 1024 % 4, packed // 8 % 128, packed // 2 % 4, packed % 2 = 1,
        {", ".join(unpacked)},
        jurisdiction, ip, calls, seconds, first_row
    FROM grouped
    """


def _direction(cell: str, layout: Layout) -> str:
    if layout.all_calls:
        return str(MEANINGS.index(layout.all_calls))
    longest_first = sorted(layout.directions.items(), key=lambda pair: -len(pair[0]))
    whens = " ".join(
        f"WHEN {literal(said)} THEN {MEANINGS.index(meant)}" for said, meant in longest_first
    )
    return f"CASE {cell} {whens} ELSE CASE lower(trim(coalesce({cell}, ''))) {whens} ELSE 0 END END"


def _number(cell: str, cast: str, needs_all_digits: bool) -> str:
    """Ten digits, 0 for what is no North American number, or -1 for what a spreadsheet ruined."""
    bare = rf"regexp_replace({cell}, '[\s\pZ\p{{Pd}}\p{{Cf}}().,]', '', 'g')"
    pattern = r"^[^\d+]*(\+1|1)?([2-9]\d{9})(\D|$)"
    # 6.1456E+09 is ten characters long too, but still shows its area code.
    is_exact = f"NOT contains({cell}, '+')" if needs_all_digits else "true"
    return f"""CASE
        WHEN {cast} BETWEEN 2000000000 AND 9999999999 AND strlen({cell}) = 10 AND {is_exact}
            THEN {cast}
        WHEN {cell} IS NULL THEN 0
        WHEN contains({cell}, 'E+') OR contains({cell}, 'e+') THEN -1
        WHEN {cast} BETWEEN 12000000000 AND 19999999999 THEN {cast} - 10000000000
        WHEN {cast} BETWEEN 2000000000 AND 9999999999 AND NOT contains({cell}, '+') THEN {cast}
        ELSE coalesce(try_cast(regexp_extract({bare}, '{pattern}', 2) AS BIGINT), 0)
        END"""


def _seconds(cell: str, has_decimal_commas: bool) -> str:
    if has_decimal_commas:
        return rf"""CASE WHEN regexp_full_match({cell}, '(\d{{1,9}}|\d{{1,3}}(\.\d{{3}})+)(,\d+)?')
            THEN try_cast(replace(replace({cell}, '.', ''), ',', '.') AS DECIMAL(18, 6)) END"""
    grouped = r"(\d{1,9}|[1-9]\d{0,2}([, ]\d{3})+)(\.\d+)?([eE]\+0[0-4])?"
    return rf"""CASE
        WHEN any_seconds >= 0 AND strlen({cell}) <= 6 THEN any_seconds
        WHEN regexp_full_match({cell}, '{grouped}')
            THEN try_cast(replace(replace({cell}, ',', ''), ' ', '') AS DECIMAL(18, 6))

        WHEN regexp_full_match({cell}, '\d{{1,3}}:[0-5]\d:[0-5]\d')
            THEN epoch(try_cast({cell} AS INTERVAL))::DECIMAL(18, 6)
        END"""


def _utc_hour(cell: str) -> str:
    """Hours since 1970, for a time that names its zone."""
    stamp = rf"regexp_replace(regexp_replace({cell}, ' ?(UTC|GMT|Z)$', '+00'), ' ([+-])', '\1')"
    hour = f"epoch(try_cast({stamp} AS TIMESTAMPTZ))::BIGINT // 3600"
    return f"CASE WHEN regexp_full_match({cell}, '{ZONED}') THEN {hour} END"


def _coarse(hour: str) -> str:
    """Only near a month's end does the hour matter. Any other stands for the month's middle."""
    day = f"day(DATE '1970-01-01' + ({hour} // 24)::INT)"
    return f"CASE WHEN {day} BETWEEN 3 AND 26 THEN ({hour} // 24 - {day} + 15) * 24 ELSE {hour} END"
