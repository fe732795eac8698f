"""The query that judges each call and adds up those that are alike. Read it from the top.

Each step names its columns for the next. cells.sql defines the functions that read one cell, and
expressions.py fills in the parts that depend on how this file spells things.
"""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from factors.evidence.area_codes import TOLL_FREE, AreaCodes
from factors.evidence.calls.expressions import Expressions, literal
from factors.evidence.calls.layouts import COLUMNS, ORIGINATING, OTHER_CARRIER, TERMINATING, Layout
from factors.evidence.calls.spellings import Spellings
from portal.additions import released
from portal.tables import cells, clutter

MOST_GROUPS = 400_000
MEANINGS = (None, ORIGINATING, TERMINATING, OTHER_CARRIER)
RELATIONS = ("unknown_jurisdiction", "intrastate", "interstate", "toll_free")
BAD = "bad_"
REASONS = ("counted", "filtered", "unanswered", OTHER_CARRIER, *(BAD + c.name for c in COLUMNS))
# A call of more seconds than this is in doubt.
LONGEST_CALL = 8 * 3600
_SHARED_PATTERNS = {
    "is_nothing": cells.NOTHING,
    "is_error": cells.ERROR,
    "is_point_number": cells.POINT_NUMBER.pattern,
    "is_comma_number": cells.COMMA_NUMBER.pattern,
}


class Reading(NamedTuple):
    """A plain UTF-8 file, and how to read it. `row_place` is a column of row numbers."""

    path: Path
    delimiter: str
    skip: int
    width: int
    places: dict[str, int]
    row_place: int | None = None
    has_decimal_commas: bool = False
    has_short_zones: bool = False  # No longer used.
    # Further files that are saved in just the same way.
    more_paths: tuple[Path, ...] = ()
    spellings: Spellings = Spellings()
    # Each line begins with its number and its table's, as those of a sample do.
    is_numbered: bool = False

    @property
    def cells(self) -> list[str]:
        """The names of the file's own columns."""
        return [f"c{place}" for place in range(self.row_place or self.width)]


class Repeats(NamedTuple):
    """Expressions for a file in which some rows may repeat. repeats.py makes them."""

    fingerprint: str
    # The earlier uploads that hold the row too, as their ids with spaces between.
    also_in: str


def place_names(area_codes: AreaCodes) -> list[str]:
    return ["", TOLL_FREE, *sorted(set(area_codes) - {TOLL_FREE})]


def rows(reading: Reading) -> str:
    paths = ", ".join(literal(str(path)) for path in (reading.path, *reading.more_paths))
    columns = ", ".join(f"c{place}: 'VARCHAR'" for place in range(reading.width))
    if reading.is_numbered:
        columns = f"line: 'BIGINT', part: 'BIGINT', {columns}"
    return f"""read_csv([{paths}], columns = {{{columns}}}, skip = {reading.skip},
        delim = {literal(reading.delimiter)}, quote = '"', escape = '"', null_padding = true,
        auto_detect = false, header = false, compression = 'none', hive_partitioning = false,
        buffer_size = 16777216, max_line_size = 1048576)"""


def definitions(area_codes: AreaCodes) -> str:
    """SQL that defines the query's types, functions and area codes.

    Lists of words are types, since grouping by text would cost as much as reading the file.
    """
    types = {
        "reason": REASONS,
        "direction": MEANINGS[1:],
        "place": place_names(area_codes),
        "jurisdiction": (*RELATIONS, "local", "by area codes"),
        "answer": ("yes", "no", "if it lasted"),
    }
    place_of = {code: place for place, codes in area_codes.items() for code in codes}
    places = ",".join(place_of.get(code, "") for code in range(1000))
    created = "".join(
        f"CREATE TYPE {name} AS ENUM ({', '.join(map(literal, words))});"
        for name, words in types.items()
    )
    created += "".join(
        f"""CREATE MACRO {name}(cell) AS
            regexp_full_match(cell, {literal(f"(?i) *(?:{pattern}) *")});"""
        for name, pattern in _SHARED_PATTERNS.items()
    )
    return f"""{created} {Path(__file__).with_name("cells.sql").read_text(encoding="utf-8")}
    CREATE TABLE areas AS SELECT unnest(range(1000)) AS code,
        unnest(string_split({literal(places)}, ','))::place AS place;
    """


def exchange_table(exchanges: Mapping[str, Collection[int]]) -> str:
    each = (
        f"SELECT {literal(company)} AS company, unnest({sorted(map(int, codes))}) AS code"
        for company, codes in exchanges.items()
    )
    return f"""CREATE TEMP TABLE exchanges AS
    SELECT code, string_agg(company, ' ' ORDER BY company) AS companies
    FROM ({" UNION ALL ".join(each)}) GROUP BY code"""


def judged(reading: Reading, layout: Layout) -> str:
    """The steps that give each row its facts, and the reason for which it counts or does not."""
    of = Expressions(reading.places, layout, reading.spellings, reading.has_decimal_commas)
    return f"""
    written AS (
        SELECT *, {of.named_columns},
            try_cast({of.cell("calling")} AS BIGINT) AS calling_integer,
            try_cast({of.cell("called")} AS BIGINT) AS called_integer
        FROM {rows(reading)}
    ), parsed AS (
        SELECT *, {of.times},
            {of.plain_amount} AS plain_amount,
            plain_number(written_calling, calling_integer) AS plain_calling,
            plain_number(written_called, called_integer) AS plain_called,
            {of.direction} AS direction,
            {of.answer} AS answer,
            {of.jurisdiction} AS said_jurisdiction,
            {of.ip} AS said_ip
        FROM written
    ), tidied AS (
        SELECT *,
            plausible({of.started}) AS started,
            {of.seconds} AS seconds,
            CASE WHEN plain_calling IS NULL THEN dialled(written_calling) END AS calling_digits,
            CASE WHEN plain_called IS NULL THEN dialled(written_called) END AS called_digits
        FROM parsed
    ), judged AS (
        SELECT *,
            coalesce(plain_calling, prefixed_number(calling_digits), 0) AS calling,
            coalesce(plain_called, prefixed_number(called_digits), 0) AS called,
            CASE
                WHEN NOT ({of.is_wanted}) THEN 'filtered'::reason
                -- A row of totals, a footnote or a row that was cut short is no unanswered call.
                WHEN started IS NULL AND (written_called IS NULL
                    OR NOT regexp_matches(coalesce(written_start, ''), '^\\d'))
                    THEN 'bad_start'::reason
                WHEN plain_calling IS NULL AND plain_called IS NULL AND {_is_subtotal(reading)}
                    THEN 'bad_start'::reason
                WHEN written_called IS NULL AND plain_calling IS NULL AND {of.has_no_duration}
                    THEN 'bad_called'::reason
                WHEN {of.is_unanswered} THEN 'unanswered'::reason
                WHEN direction = 'other_carrier'::direction THEN 'other_carrier'::reason
                WHEN started IS NULL THEN 'bad_start'::reason
                WHEN answer IS NULL THEN 'bad_answered'::reason
                WHEN seconds IS NULL OR seconds < 0 THEN 'bad_{of.duration_column}'::reason
                WHEN direction IS NULL THEN 'bad_direction'::reason
                WHEN said_ip IS NULL THEN 'bad_ip'::reason
                WHEN said_jurisdiction IS NULL THEN 'bad_jurisdiction'::reason
                WHEN plain_calling IS NULL AND {of.is_spoiled("calling")}
                    THEN 'bad_calling'::reason
                WHEN plain_called IS NULL AND {of.is_spoiled("called")}
                    THEN 'bad_called'::reason
                ELSE 'counted'::reason
            END AS reason
        FROM tidied
    )"""


def _is_subtotal(reading: Reading) -> str:
    """SQL for whether a row is a subtotal, by the same test as `faulty_rows.what_else`."""
    label = literal(rf"(?i)(^|\t)({clutter.TOTAL.pattern})(\t|$)")
    return f"""CASE WHEN NOT regexp_matches(concat(written_calling, written_called), '\\d')
        THEN regexp_matches(concat_ws(chr(9), {", ".join(reading.cells)}), {label}) END"""


def grouping(
    reading: Reading,
    layout: Layout,
    area_codes: AreaCodes,
    *,
    by_list: bool,
    repeats: Repeats | None = None,
    by_exchange: bool = False,
) -> str:
    """The whole query. Its columns are those of query.Group. Run `definitions` first."""
    more = [f"{repeats.fingerprint} AS fingerprint"] if repeats else []
    return f"""WITH {described(reading, layout, more, by_list=by_list, by_exchange=by_exchange)}
    {_sums_with(repeats) if repeats else SUMS} LIMIT {MOST_GROUPS}"""


def described(
    reading: Reading, layout: Layout, more: Sequence[str], *, by_list: bool, by_exchange: bool
) -> str:
    """The steps up to `alike`, which has what calls are grouped by, and `more` columns."""
    of = Expressions(reading.places, layout, reading.spellings, reading.has_decimal_commas)
    listed = "IN (SELECT number FROM voip)"
    own, other = ("company", "carrier") if layout.is_companys else ("carrier", "company")
    companies = "coalesce(exchanges.companies, '')" if by_exchange else "''"
    needs_both = by_list or "jurisdiction" not in reading.places
    return f"""
    {judged(reading, layout)}, sided AS (
        -- An originating call comes from the Company's end user, and a terminating one goes to it.
        SELECT *,
            CASE WHEN direction = 'originating'::direction THEN calling ELSE called END
                AS company_number,
            CASE WHEN direction = 'originating'::direction THEN called ELSE calling END
                AS carrier_number
        FROM judged
    ), placed AS (
        SELECT sided.*, company.place AS company_place, carrier.place AS carrier_place,
            {companies} AS companies
        FROM sided
        JOIN areas AS company ON company.code = company_number // 10000000
        JOIN areas AS carrier ON carrier.code = carrier_number // 10000000
        {"LEFT JOIN exchanges ON exchanges.code = company_number // 10000" if by_exchange else ""}
    ), alike AS (
        SELECT reason, direction, company_place,
            last_day(started) AS month,
            {of.utc_hour} AS utc_hour,
            CASE
                WHEN said_jurisdiction NOT IN
                    ('by area codes'::jurisdiction, 'unknown_jurisdiction'::jurisdiction)
                    THEN said_jurisdiction
                WHEN 'toll-free'::place IN (company_place, carrier_place)
                    THEN 'toll_free'::jurisdiction
                WHEN said_jurisdiction = 'unknown_jurisdiction'::jurisdiction
                    OR ''::place IN (company_place, carrier_place)
                    THEN 'unknown_jurisdiction'::jurisdiction
                WHEN company_place = carrier_place THEN 'intrastate'::jurisdiction
                ELSE 'interstate'::jurisdiction
            END AS jurisdiction,
            -- IP means the end of whoever gave the file.
            {f"{own}_number {listed}" if by_list else "said_ip"} AS is_ip,
            {f"{other}_number {listed}" if by_list else "false"} AS is_company_end_listed,
            CASE WHEN company_number = 0 OR ({needs_both} AND carrier_number = 0)
                THEN NOT coalesce(is_abroad(called_digits) OR is_abroad(calling_digits), false)
                ELSE false END AS lacks_number,
            CASE WHEN plain_called IS NULL OR plain_calling IS NULL THEN coalesce(
                CASE WHEN called > 0 THEN nullif(before_number(called_digits), '') END,
                CASE WHEN calling > 0 THEN nullif(before_number(calling_digits), '') END)
                END AS prefix,
            coalesce(seconds > {LONGEST_CALL}, false) AS is_long, companies,
            {", ".join([*more, "started", "seconds"])}
        FROM placed
    )"""


KINDS = """reason, month, utc_hour, direction, company_place, jurisdiction, is_ip,
    is_company_end_listed, lacks_number"""
SUMS = f"""
    SELECT {KINDS}, '' AS also_in, count(*) AS calls, sum(seconds) AS seconds, 0 AS duplicates,
        count(prefix) AS prefixed, min(prefix) AS a_prefix, min(started), max(started),
        is_long, companies
    FROM alike GROUP BY {KINDS}, is_long, companies"""


def _sums_with(repeats: Repeats) -> str:
    """SQL that adds the calls up, and counts rows with the same fingerprint as one call.

    Rows with no fingerprint are known to be all different.
    """
    return f""", counted_once AS (
        SELECT {KINDS}, is_long, companies, fingerprint, count(*) AS copies,
            CASE WHEN fingerprint IS NULL THEN count(*) ELSE 1 END AS calls,
            CASE WHEN fingerprint IS NULL THEN sum(seconds) ELSE min(seconds) END AS seconds,
            CASE WHEN fingerprint IS NULL THEN count(prefix) ELSE sign(count(prefix)) END
                AS prefixed,
            min(prefix) AS a_prefix, min(started) AS first_start, max(started) AS last_start
        FROM alike GROUP BY {KINDS}, is_long, companies, fingerprint
    )
    SELECT {KINDS}, {repeats.also_in} AS also_in, sum(calls), sum(seconds), sum(copies - calls),
        sum(prefixed), min(a_prefix), min(first_start), max(last_start), is_long, companies
    FROM counted_once GROUP BY {KINDS}, is_long, companies, also_in"""


def faulty_rows(reading: Reading, layout: Layout, limit: int) -> str:
    numbered = [f"c{place}" for place in range(len(reading.cells), reading.width)]
    return f"""
    WITH {judged(reading, layout)}
    SELECT reason, [{", ".join(reading.cells)}], {", ".join(numbered or ["NULL", "NULL"])}
    FROM judged WHERE reason >= '{BAD}{COLUMNS[0].name}'::reason
    {f"ORDER BY {'::INT, '.join(numbered[::-1])}::INT" if numbered else ""} LIMIT {limit}
    """


def start_like(reading: Reading, layout: Layout, pattern: str) -> str:
    of = Expressions(reading.places, layout, reading.spellings, reading.has_decimal_commas)
    return f"""SELECT trim({of.cell("start")}) FROM {rows(reading)}
    WHERE {of.is_wanted} AND regexp_matches({of.cell("start")}, {literal(f"^{pattern}")}) LIMIT 1"""


__getattr__ = released.names_of(__name__)
