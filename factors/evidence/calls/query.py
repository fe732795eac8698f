"""Runs queries over a file's calls in DuckDB, within a bound on memory."""

import os
import threading
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from datetime import date, datetime
from decimal import Decimal
from tempfile import NamedTemporaryFile, TemporaryDirectory
from typing import Any, NamedTuple

from factors.evidence.area_codes import AreaCodes
from factors.evidence.calls import sql
from factors.evidence.calls.layouts import Layout
from portal.tables.faults import BadTable


class Group(NamedTuple):
    """Calls that are alike in every way that matters. The fields are the query's columns."""

    reason: str
    # Its last day. Where there is a `utc_hour`, that tells when instead.
    month: date | None
    utc_hour: datetime | None
    direction: str | None
    company_place: str
    jurisdiction: str
    is_ip: bool | None
    is_company_end_listed: bool
    lacks_number: bool
    also_in: str
    calls: int
    seconds: Decimal | None
    duplicates: int
    prefixed: int
    a_prefix: str | None
    first_start: datetime | None
    last_start: datetime | None
    is_long: bool = False
    # The keys of those whose exchanges its Company end is in, with spaces between.
    companies: str = ""


class Unreadable(Exception):
    """DuckDB cannot parse the file as it is. The message is dropped, since it quotes calls."""


class Session:
    def __init__(
        self, db: Any, area_codes: AreaCodes, *, by_list: bool, by_exchange: bool = False
    ) -> None:
        self.db, self.area_codes, self.by_list = db, area_codes, by_list
        self.by_exchange = by_exchange

    def run(self, statement: str, on_progress: Callable[[float], None]) -> list[Any]:
        import duckdb

        outcome: list[Any] = []

        def work() -> None:
            try:
                outcome.append(self.db.execute(statement).fetchall())
            except Exception as error:
                outcome.append(error)

        worker = threading.Thread(target=work)
        worker.start()
        while worker.is_alive():
            worker.join(0.5)
            on_progress(max(self.db.query_progress(), 0) / 100 if worker.is_alive() else 1)
        if isinstance(outcome[0], duckdb.IOException):
            raise OSError("The calls could not be added up, since a disk failed or is full.")
        if isinstance(outcome[0], Exception):
            raise Unreadable(type(outcome[0]).__name__)
        return list(outcome[0])

    def groups(
        self,
        reading: sql.Reading,
        layout: Layout,
        on_progress: Callable[[float], None],
        repeats: sql.Repeats | None = None,
    ) -> list[Group]:
        statement = sql.grouping(
            reading,
            layout,
            self.area_codes,
            by_list=self.by_list,
            repeats=repeats,
            by_exchange=self.by_exchange,
        )
        rows = self.run(statement, on_progress)
        if len(rows) == sql.MOST_GROUPS:
            raise BadTable("The calls vary too much to add up. Check how the columns are matched.")
        return [Group(*row) for row in rows]


@contextmanager
def session(
    area_codes: AreaCodes,
    numbers: Collection[int] | None,
    exchanges: Mapping[str, Collection[int]] | None = None,
) -> Iterator[Session]:
    """Open a DuckDB session.

    All that it learns of calls is in temporary tables, and ends with it.
    """
    with _engine(sql.definitions(area_codes)) as engine, engine.cursor() as db:
        db.execute("SET enable_progress_bar = true; SET enable_progress_bar_print = false")
        db.execute("CREATE TEMP TABLE voip (number BIGINT)")
        if numbers:
            with NamedTemporaryFile("w", prefix="pvu-numbers-") as listed:
                print("\n".join(map(str, numbers)), file=listed, flush=True)
                db.execute(f"COPY voip FROM {sql.literal(listed.name)} (HEADER false, FORMAT csv)")
        if exchanges:
            db.execute(sql.exchange_table(exchanges))
        yield Session(db, area_codes, by_list=numbers is not None, by_exchange=bool(exchanges))


@contextmanager
def _engine(definitions: str) -> Iterator[Any]:
    import duckdb  # Only a worker needs it, and only now.

    settings: dict[str, Any] = {
        "threads": min(os.cpu_count() or 1, 4),
        "memory_limit": "300MB",
        "preserve_insertion_order": False,
        "autoinstall_known_extensions": False,
    }
    with TemporaryDirectory(prefix="pvu-calls-") as folder, duckdb.connect(config=settings) as db:
        db.execute(f"SET temp_directory = {sql.literal(folder)}")
        # Left to guess the file's size, the planner may hold the calls in memory for a join. And
        # it would work out for every row what a CASE needs only for the unusual ones.
        unwanted = "join_order,build_side_probe_side,common_subexpressions"
        db.execute(f"SET disabled_optimizers = '{unwanted}'")
        db.execute(definitions)
        yield db


def groups(
    reading: sql.Reading,
    layout: Layout,
    area_codes: AreaCodes,
    numbers: Collection[int] | None,
    on_progress: Callable[[float], None],
) -> list[Group]:
    """Group the calls in a session of their own, counting every row however often it repeats."""
    with session(area_codes, numbers) as opened:
        return opened.groups(reading, layout, on_progress)
