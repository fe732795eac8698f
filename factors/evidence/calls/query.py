"""Runs the one DuckDB query that groups a file's calls."""

import os
import threading
from collections.abc import Callable, Collection
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from factors.evidence.area_codes import AreaCodes
from factors.evidence.calls import sql
from factors.evidence.calls.layouts import Layout
from portal.tables.faults import BadTable


class Group(NamedTuple):
    """Calls that are alike in every way that matters. The fields are the query's columns."""

    # Its last day, counted from 1970. Where it is 0, `utc_hour` or `written_day` tells when.
    month: int
    direction: int
    company_place: int
    relation: int
    is_answered: bool
    utc_hour: str | None
    written_day: str | None
    direction_word: str | None
    bad_seconds: str | None
    bad_calling: str | None
    bad_called: str | None
    bad_answer: str | None
    jurisdiction: str | None
    ip: str | bool | None
    calls: int
    seconds: Decimal | None
    first_row: int | None


class Unreadable(Exception):
    """DuckDB cannot parse the file as it is. The message is dropped, since it quotes calls."""


def groups(
    reading: sql.Reading,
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
        db.execute(f"SET temp_directory = {sql.literal(folder)}")
        db.execute("SET enable_progress_bar = true; SET enable_progress_bar_print = false")
        # Left to guess the file's size, the planner may hold the calls in memory for a join.
        db.execute("SET disabled_optimizers = 'join_order,build_side_probe_side'")
        db.execute("CREATE TABLE voip (number BIGINT)")
        if numbers:
            listed = Path(folder, "numbers.csv")
            listed.write_text("\n".join(map(str, numbers)))
            db.execute(f"COPY voip FROM {sql.literal(str(listed))} (HEADER false)")
        statement = sql.grouping(reading, layout, area_codes, by_list=numbers is not None)
        outcome: list[Any] = []

        def run() -> None:
            try:
                outcome.append(db.execute(statement).fetchall())
            except duckdb.Error as error:
                outcome.append(error)

        worker = threading.Thread(target=run)
        worker.start()
        while worker.is_alive():
            worker.join(0.5)
            on_progress(max(db.query_progress(), 0) / 100 if worker.is_alive() else 1)
    if isinstance(outcome[0], duckdb.Error):
        raise Unreadable(type(outcome[0]).__name__)
    if len(outcome[0]) == sql.MOST_GROUPS:
        raise BadTable("The calls vary too much to add up. Check how the columns are matched.")
    return [Group(*row) for row in outcome[0]]
