"""Loads a backup, so that after a kill at any point the same restore can run again.

The tables go first, and come back last with their rows, in one commit. So no machine can use the
records before their files and keys are in place.
"""

import json
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from django.apps import apps
from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.recorder import MigrationRecorder

from portal import datadir
from portal.backups import tables, unfinished
from portal.backups.saving import FORMAT
from portal.commands.migrating import AtomicMigrate, between_migrations, schema_transaction
from portal.errors import Refusal

# A portal that was only started has just these: its own row, and the first admin's link.
MADE_BY_STARTING = {"portal_installation", "users_invitation"}


def restore(source: Path) -> None:
    try:
        with zipfile.ZipFile(source) as archive:
            migrations = _checked_migrations(archive)
            if not _was_killed_after_its_commit(archive):
                _load(source, archive, migrations)
    except (zipfile.BadZipFile, zlib.error) as error:
        raise Refusal(f"{source} is not a backup, or is damaged.") from error
    unfinished.clear()


def _load(source: Path, archive: zipfile.ZipFile, migrations: tables.Migrations) -> None:
    with schema_transaction():
        _refuse_if_in_use()
        unfinished.note(source)
        _drop_tables()
    _restore_files(archive)
    _restore_keys(archive)
    with schema_transaction():
        MigrationExecutor(connection, between_migrations).migrate(migrations)
        _restore_rows(archive, migrations)
        call_command(AtomicMigrate(), verbosity=0)
        unfinished.note(source, _receipt(archive))


def _was_killed_after_its_commit(archive: zipfile.ZipFile) -> bool:
    with schema_transaction():  # PostgreSQL may still be busy with that commit.
        earlier = unfinished.find()
        return earlier is not None and earlier.receipt == _receipt(archive)


def _receipt(archive: zipfile.ZipFile) -> str:
    """Words that identify this backup and this database.

    The moment at which its first table was made tells this database from any other.
    """
    applied = MigrationRecorder(connection).applied_migrations().values()
    first = min((migration.applied for migration in applied), default=None)
    return f"backup of {json.loads(archive.read('backup.json'))['made_at']}, tables of {first}"


def _checked_migrations(archive: zipfile.ZipFile) -> tables.Migrations:
    about = json.loads(archive.read("backup.json")) if "backup.json" in archive.namelist() else {}
    if about.get("format") != FORMAT or archive.testzip():
        raise zipfile.BadZipFile
    migrations = [(app, name) for app, name in about["migrations"]]
    if not set(migrations) <= MigrationExecutor(connection).loader.graph.nodes.keys():
        raise Refusal("This backup was made by a newer version. Upgrade the portal first.")
    return migrations


def _refuse_if_in_use() -> None:
    existing = set(connection.introspection.table_names()) - MADE_BY_STARTING
    for model in apps.get_models():
        is_data = (
            model._meta.db_table in existing and model._meta.app_label not in tables.SKIPPED_APPS
        )
        if is_data and model._base_manager.exists():
            raise Refusal("This portal already has records. Restore into an empty one.")


def _drop_tables() -> None:
    """Drop the portal's tables. Empty ones of a later version would not fit the backup's rows."""
    ours = {*connection.introspection.django_table_names(), "django_migrations", "portal_cache"}
    with connection.schema_editor() as editor:
        for table in ours.intersection(connection.introspection.table_names()):
            editor.execute(editor.sql_delete_table % {"table": editor.quote_name(table)})


def _restore_files(archive: zipfile.ZipFile) -> None:
    for name in archive.namelist():
        if name.startswith("files/"):
            path = name.removeprefix("files/")
            default_storage.delete(path)  # An earlier try may have left part of it.
            with archive.open(name) as content:
                default_storage.save(path, File(content))


def _restore_rows(archive: zipfile.ZipFile, migrations: tables.Migrations) -> None:
    models = tables.models_at(migrations)
    for model in models:
        with archive.open(f"tables/{model._meta.db_table}.jsonl") as lines:
            tables.load(model, lines)
    connection.check_constraints()
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), models):
            cursor.execute(statement)


def _restore_keys(archive: zipfile.ZipFile) -> None:
    settings.KEYS_DIR.mkdir(mode=0o700, exist_ok=True)
    for name in archive.namelist():
        if name.startswith("keys/"):
            key = settings.KEYS_DIR / PurePosixPath(name).name
            datadir.replace_file(key, archive.read(name))
