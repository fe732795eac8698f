"""Has the database itself refuse to update or delete an append-only row.

The triggers are lifted while migrations run, since those must be able to rebuild a table.
`migrate` is one transaction, so nobody else finds them lifted, even after a kill.
"""

from collections.abc import Iterator
from typing import Any

from django.apps import apps
from django.db import connections, transaction

from portal.commands.base import is_migrated
from portal.records.models import AppendOnly, Voidable

REFUSAL = "This record is final. It can be voided, but not changed or deleted."
FUNCTION = f"""
CREATE OR REPLACE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS
$$ BEGIN RAISE integrity_constraint_violation USING MESSAGE = '{REFUSAL}'; END $$"""
ACTION = {
    "sqlite": f"BEGIN SELECT RAISE(ABORT, '{REFUSAL}'); END",
    "postgresql": "EXECUTE FUNCTION refuse_change()",
}


def final_tables() -> Iterator[tuple[str, tuple[str, ...]]]:
    """Each table that has final data, with its final columns, or with none if all are final."""
    for model in apps.get_models():
        is_final, columns = issubclass(model, AppendOnly), getattr(model, "final_columns", ())
        if is_final or columns:
            yield model._meta.db_table, columns
        if is_final or issubclass(model, Voidable):
            yield from ((field.m2m_db_table(), ()) for field in model._meta.many_to_many)


def install(using: str) -> None:
    connection = connections[using]
    with transaction.atomic(using), connection.cursor() as cursor:
        lift(using)
        if connection.vendor == "postgresql":
            cursor.execute(FUNCTION)
        for table, columns in final_tables():
            of = f" OF {', '.join(map(connection.ops.quote_name, columns))}" if columns else ""
            for name, event in (("update", f"UPDATE{of}"), ("delete", "DELETE")):
                cursor.execute(
                    f"CREATE TRIGGER {table}_no_{name} BEFORE {event} ON {table} "
                    f"FOR EACH ROW {ACTION[connection.vendor]}"
                )


def lift(using: str) -> None:
    connection = connections[using]
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("DROP FUNCTION IF EXISTS refuse_change CASCADE")
            return
        for table, _ in final_tables():
            for name in ("update", "delete"):
                cursor.execute(f"DROP TRIGGER IF EXISTS {table}_no_{name}")


def before_migrating(using: str, plan: Any = None, **details: Any) -> None:
    if plan:
        lift(using)


def after_migrating(using: str, **details: Any) -> None:
    if is_migrated():
        install(using)
