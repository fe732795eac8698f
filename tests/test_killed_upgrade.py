"""kill -9 during an upgrade, on PostgreSQL where the tests are given one."""

import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from django.db.migrations.recorder import MigrationRecorder

from portal.records import triggers
from tests import killing
from tests.helpers import command
from tests.live import POSTGRES, eventually
from tests.releases.reading import stored_letters

BACKUP = Path(__file__).parent / "releases/1.0.0.zip"
LETTERS = json.loads(BACKUP.with_suffix(".json").read_text())["letters"]
AS_1_0_0_LEFT_IT = f"""
import json, zipfile
from django.conf import settings
from django.core.management.color import no_style
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor
from portal.backups import tables

archive = zipfile.ZipFile({str(BACKUP)!r})
archive.extractall(settings.DATA_DIR, [n for n in archive.namelist() if n.startswith("files/")])
migrations = [tuple(one) for one in json.loads(archive.read("backup.json"))["migrations"]]
MigrationExecutor(connection).migrate(migrations)
models = tables.models_at(migrations)
with transaction.atomic():
    for model in models:
        tables.load(model, archive.open("tables/" + model._meta.db_table + ".jsonl"))
    for statement in connection.ops.sequence_reset_sql(no_style(), models):
        connection.cursor().execute(statement)
"""
# 1.1.0 had no `migrate` of its own.
DJANGOS_MIGRATE = """
from django.core.management import call_command
from django.core.management.commands.migrate import Command
call_command(Command())
"""
TRIGGERS = "pg_trigger WHERE NOT tgisinternal" if POSTGRES else "sqlite_master WHERE type='trigger'"


def recording(migration):
    return [f"INSERT INTO .django_migrations.*'{migration}'"]


def has_all_triggers(portal):
    return portal.count(TRIGGERS) == 2 * len(list(triggers.final_tables()))


def test_an_upgrade_that_was_killed_in_1_1_0_and_again_now_is_finished_by_the_next(blank):
    blank.python(AS_1_0_0_LEFT_IT)
    killing.kill(blank, recording("0004_contact"), "shell", "-c", DJANGOS_MIGRATE)
    assert blank.count("tariffs_contact") == 0  # The table is there, and its migration is not.
    assert blank.count("django_migrations WHERE name = '0004_contact'") == 0

    counted = ("django_migrations", "filings_filing", "records_event")
    before = [blank.count(table) for table in counted]
    killing.kill(blank, recording("0006_assumed_default"), "serve", "--port", blank.port)
    assert [blank.count(table) for table in counted] == before

    blank.must("migrate")
    assert (stored_letters(blank), has_all_triggers(blank)) == (LETTERS, True)


def test_a_kill_while_the_triggers_are_lifted_leaves_them_in_place(portal):
    killing.kill(portal, ["DROP TABLE .django_session"], "migrate", "sessions", "zero")
    assert has_all_triggers(portal)


def test_asking_for_the_plan_records_nothing(db):
    recorded = MigrationRecorder.Migration.objects.filter(app="sessions")
    recorded.delete()
    command("migrate", "--plan")
    assert not recorded.exists()


@pytest.mark.skipif(not POSTGRES, reason="SQLite has one writer at a time")
def test_an_upgrade_waits_for_one_that_the_database_has_not_finished(portal):
    waiting = "pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"
    portal.must("migrate", "sessions", "zero")
    with ThreadPoolExecutor() as pool, killing.paused(portal, ["^committing"], "migrate"):
        second = pool.submit(portal.must, "migrate")
        eventually(lambda: second.done() or portal.count(waiting))
    assert "No migrations to apply" in second.result()
