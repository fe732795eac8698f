"""Migrates in one transaction, so that a killed upgrade leaves the database as it was.

Django commits each migration by itself, and may record it only afterwards. A kill between the two
leaves tables that the next run fails to create again.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.core.management.commands import migrate
from django.db import connection, transaction

# Any number will do that nothing else locks in the portal's database.
_POSTGRESQL_LOCK = int.from_bytes(b"pvu-mig")


class AtomicMigrate(migrate.Command):
    """Django's command. What runs before and after it, such as the triggers' return, is inside."""

    def handle(self, *args: Any, **options: Any) -> None:
        with schema_transaction():
            super().handle(*args, **options)

    def migration_progress_callback(
        self, action: str, migration: Any = None, fake: bool = False
    ) -> None:
        between_migrations(action)
        super().migration_progress_callback(action, migration, fake)


@contextmanager
def schema_transaction() -> Iterator[None]:
    """A transaction in which tables may change. It waits for any other such to end.

    SQLite checks no foreign keys in it. Migrations check their own, and other writers must.
    """
    # SQLite's tables can be rebuilt only with the checks off, which no open transaction allows.
    with connection.constraint_checks_disabled(), transaction.atomic():
        if connection.vendor == "postgresql":  # SQLite's transaction has taken its write lock.
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_POSTGRESQL_LOCK])
        yield


def between_migrations(action: str, *details: Any) -> None:
    """An executor's progress callback, which makes the checks that a commit would have made.

    PostgreSQL refuses to alter a table while checks of its foreign keys are pending.
    """
    if action in ("apply_success", "unapply_success") and connection.vendor == "postgresql":
        connection.check_constraints()
