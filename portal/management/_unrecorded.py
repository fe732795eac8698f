"""Mends a database in which 1.0.0 or 1.1.0 was killed between a migration's commit and its record.

That gap opened only after a migration that adds a table or a column, so those show that it ran.
"""

from django.db import connection
from django.db.migrations.executor import MigrationExecutor

# The number of each app's last migration in 1.1.0. Never add to it: later ones commit with their
# records, and one of them that replaces a column would be mistaken for having run.
LAST_IN_1_1_0 = {
    "account": 9,
    "audits": 6,
    "auth": 12,
    "billing": 4,
    "contenttypes": 2,
    "evidence": 2,
    "filings": 5,
    "mfa": 3,
    "portal": 3,
    "records": 4,
    "sessions": 1,
    "socialaccount": 6,
    "tariffs": 9,
    "true_ups": 1,
    "users": 3,
}


def record_what_has_run() -> None:
    executor = MigrationExecutor(connection)
    if not executor.recorder.has_table():
        return
    graph, applied = executor.loader.graph, executor.loader.applied_migrations
    for (app, name), migration in graph.nodes.items():
        parents = graph.node_map[app, name].parents
        is_next = (app, name) not in applied and all(parent.key in applied for parent in parents)
        if is_next and int(name[:4]) <= LAST_IN_1_1_0.get(app, 0):
            migration.initial = True  # Django looks for the tables and columns of no other kind.
            has_run, _ = executor.detect_soft_applied(None, migration)
            if has_run:
                executor.record_migration(migration)
