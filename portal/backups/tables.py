"""Rows as lines of JSON, by table, so that a backup fits any database."""

import json
from collections.abc import Iterator
from itertools import islice
from typing import IO, Any

from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.models import Model

# Sign-ins should not outlive a restore, and the rest is made again by migrating.
SKIPPED_APPS = {"auth", "contenttypes", "sessions"}
ROWS_AT_A_TIME = 1000
Migrations = list[tuple[str, str]]


def latest_migrations() -> Migrations:
    return MigrationExecutor(connection).loader.graph.leaf_nodes()


def models_at(migrations: Migrations) -> list[type[Model]]:
    """The models as they were then, which is how an old backup is read by a new version."""
    state = MigrationExecutor(connection).loader.project_state(migrations)
    models = state.apps.get_models(include_auto_created=True)
    return [model for model in models if model._meta.app_label not in SKIPPED_APPS]


def dump(model: type[Model], output: IO[bytes]) -> None:
    names = [field.attname for field in model._meta.concrete_fields]
    rows = model._base_manager.order_by("pk").values(*names)
    batch = list(rows[:ROWS_AT_A_TIME])
    while batch:
        output.writelines(json.dumps(row, default=str).encode() + b"\n" for row in batch)
        batch = list(rows.filter(pk__gt=batch[-1][model._meta.pk.attname])[:ROWS_AT_A_TIME])


def load(model: type[Model], lines: Iterator[bytes]) -> None:
    """Plain inserts, so that no default or timestamp replaces what was stored."""
    fields: Any = model._meta.concrete_fields
    quote = connection.ops.quote_name
    columns, marks = ", ".join(quote(f.column) for f in fields), ", ".join("%s" for _ in fields)
    statement = f"INSERT INTO {quote(model._meta.db_table)} ({columns}) VALUES ({marks})"
    with connection.cursor() as cursor:
        while rows := [json.loads(line) for line in islice(lines, ROWS_AT_A_TIME)]:
            values = [
                [f.get_db_prep_save(f.to_python(row[f.attname]), connection) for f in fields]
                for row in rows
            ]
            cursor.executemany(statement, values)
