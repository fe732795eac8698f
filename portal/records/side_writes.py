"""What a read writes on the side, such as a count or a line in the log. The read never waits.

SQLite lets in one writer at a time, and on PostgreSQL the row may be part of a long change.
"""

import logging
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress

from django import db
from django.db import OperationalError, transaction

logger = logging.getLogger(__name__)

# Long enough for an ordinary filing to be recorded.
PATIENCE_MS = 250
_LOCK_NOT_AVAILABLE = "55P03"
_later = ThreadPoolExecutor(1, "side writes")


class Busy(Exception):
    """Someone else is writing. Nothing was saved."""


@contextmanager
def unless_busy() -> Iterator[None]:
    """A transaction that raises `Busy` rather than wait for long."""
    try:
        with _short_waits(), transaction.atomic():
            if db.connection.vendor == "postgresql":
                _run(f"SET LOCAL lock_timeout = {PATIENCE_MS}")
            yield
    except OperationalError as error:
        cause = error.__cause__
        is_locked = getattr(cause, "sqlite_errorname", "").startswith("SQLITE_BUSY")
        if is_locked or getattr(cause, "sqlstate", "") == _LOCK_NOT_AVAILABLE:
            # The frames hold the open cursor of SQLite's failed BEGIN. Left to the collector, it
            # could be freed by a thread that holds the lock, while this connection waits for that
            # lock. Freeing it needs the connection, so each would wait for the other.
            traceback.clear_frames(error.__traceback__)
            raise Busy from error
        raise


def now_or_never(write: Callable[[], object]) -> None:
    """Write unless the database is busy. Use it for what the next read would write as well."""
    with suppress(Busy), unless_busy():
        write()


def now_or_later(write: Callable[[], object]) -> None:
    """Write now or, if the database is busy, leave the write to a thread of this process."""
    try:
        with unless_busy():
            write()
    except Busy:
        _later.submit(_write_alone, write)


def _write_alone(write: Callable[[], object]) -> None:
    try:
        with closing(db.connection), transaction.atomic():
            write()
    except Exception:
        logger.exception("What a read had to record was lost")


@contextmanager
def _short_waits() -> Iterator[None]:
    """Shorten SQLite's wait for its lock. It waits as a transaction begins, so this comes first."""
    if db.connection.vendor != "sqlite" or db.connection.in_atomic_block:
        yield
        return
    usual_seconds = db.connection.settings_dict["OPTIONS"].get("timeout", 5)
    _run(f"PRAGMA busy_timeout = {PATIENCE_MS}")
    try:
        yield
    finally:
        _run(f"PRAGMA busy_timeout = {usual_seconds * 1000}")


def _run(sql: str) -> None:
    with db.connection.cursor() as cursor:
        cursor.execute(sql)
