"""Two parties at once, each with a connection of its own, meeting at a chosen point."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from django.core.exceptions import ValidationError
from django.db import connection, transaction

from portal.errors import Refusal
from portal.models import Installation
from portal.records import side_writes
from tests.helpers import at_once
from tests.live import eventually

WRITES = ("BEGIN", "INSERT", "UPDATE", "DELETE")


def is_waiting(statements):
    # SQLite shows no queue, but it lets one writer in at a time.
    if connection.vendor != "postgresql":
        return any(sql.startswith(WRITES) for sql in statements)
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_stat_clear_snapshot()")
        cursor.execute(
            "SELECT 1 FROM pg_stat_activity WHERE pg_backend_pid() = ANY(pg_blocking_pids(pid))"
        )
        return cursor.fetchone()


def during(first, second, meanwhile=lambda: None):
    """Start `second` while `first` is uncommitted. Returns its result, or what it raised."""
    begun = []

    def note(execute, sql, *details):
        begun.append(sql)
        return execute(sql, *details)

    def watched():
        with connection.execute_wrapper(note):
            return second()

    with ThreadPoolExecutor(1) as pool:
        with transaction.atomic():
            first()
            result = pool.submit(at_once, watched)
            eventually(lambda: is_waiting(begun) or result.done(), pause=0.01)
            meanwhile()
        return result.result()[0]


def is_refused(result, words):
    return isinstance(result, Refusal | ValidationError) and words in str(result)


def takes_the_lock(sql):
    """On SQLite, any transaction does."""
    return sql.startswith("BEGIN") or ("portal_installation" in sql and "FOR UPDATE" in sql)


@contextmanager
def overtaken_by(*others):
    """Each time that the block is about to take the lock, the next other party gets in first."""
    waiting = list(others)

    def pause(execute, sql, *details):
        if waiting and takes_the_lock(sql):
            [result] = at_once(waiting.pop(0))
            assert not isinstance(result, Exception), result
        return execute(sql, *details)

    with connection.execute_wrapper(pause):
        yield
    assert not waiting


def while_locked(read):
    """Its result. It must come while a long change still holds the lock."""
    with ThreadPoolExecutor(1) as pool, transaction.atomic():
        Installation.lock()
        [result] = pool.submit(at_once, read).result(timeout=30)
    side_writes._later.submit(lambda: None).result()  # What it left for later has been written.
    return result


@contextmanager
def statements():
    seen = []
    with connection.execute_wrapper(lambda run, sql, *rest: seen.append(sql) or run(sql, *rest)):
        yield seen
