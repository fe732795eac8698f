"""The source is always SQLite. The target is PostgreSQL where the tests are given one."""

import io
import json
import zipfile

import pytest
from django.db import IntegrityError, transaction

from portal.backups import restoring, tables
from portal.roles.models import Carrier
from tests import make
from tests.live import LivePortal, eventually
from tests.test_serve import FILE_ONE

EVERY_ROW = """
import json
from django.apps import apps
for label in ("users", "records", "tariffs", "evidence", "filings", "audits"):
    for model in apps.get_app_config(label).get_models(include_auto_created=True):
        rows = list(model._base_manager.order_by("pk").values())
        print(json.dumps(rows, default=str, sort_keys=True))
"""


@pytest.fixture(scope="module")
def backed_up(tmp_path_factory, copy_empty_database):
    """The demo, with one backup made while it was making its letters, and one at rest."""
    with LivePortal(tmp_path_factory.mktemp("source"), DATABASE_URL="", REDIS_URL="") as source:
        copy_empty_database(source.sqlite_file)
        source.start("--demo")
        source.must("backup", source.folder / "busy.zip")
        eventually(lambda: source.letters_made() > 3)
        source.stop()
        source.must("backup", source.folder / "backup.zip")
        yield source


@pytest.fixture(scope="module")
def restored(backed_up, tmp_path_factory, seeds):
    with LivePortal(tmp_path_factory.mktemp("target")) as target:
        seeds.plant("empty", target).must("restore", backed_up.folder / "backup.zip")
        yield target


def test_a_backup_of_a_busy_portal_has_the_file_of_every_row(backed_up, blank):
    blank.must("restore", backed_up.folder / "busy.zip")
    assert "All is as recorded" in blank.must("check_records")


def test_only_its_owner_can_read_a_backup(backed_up):
    assert (backed_up.folder / "backup.zip").stat().st_mode & 0o077 == 0


def test_every_row_is_restored(backed_up, restored):
    assert restored.python(EVERY_ROW) == backed_up.python(EVERY_ROW)


@pytest.mark.parametrize("key", ["secret_key", "seal.pem"])
def test_the_keys_are_restored(backed_up, restored, key):
    assert len({(p.folder / "data/keys" / key).read_text() for p in (restored, backed_up)}) == 1


def test_the_restored_portal_takes_a_filing(restored):
    assert restored.python(FILE_ONE) == "accepted"


def test_a_portal_with_records_is_not_overwritten(backed_up, restored):
    refused = restored.run("restore", backed_up.folder / "backup.zip")
    assert (refused.returncode, "already has records" in refused.stderr) == (1, True)


def test_a_new_backup_replaces_an_earlier_file(restored):
    (backup := restored.folder / "again.zip").write_text("Earlier")
    restored.must("backup", backup)
    assert backup.read_bytes().startswith(b"PK")


def test_a_changed_and_a_missing_file_are_reported(restored):
    changed, missing, *_ = (p for p in (restored.folder / "data/files").rglob("*") if p.is_file())
    changed.write_bytes(b"Other")
    missing.unlink()
    report = restored.run("check_records")
    counts = [report.stderr.count(word) for word in ("Changed:", "Missing:")]
    assert (report.returncode, counts) == (1, [1, 1])


def test_what_is_no_backup_is_refused(portal):
    result = portal.run("restore", __file__)
    assert (result.returncode, "is not a backup" in result.stderr) == (1, True)


def test_a_table_longer_than_one_batch_is_saved_whole(db, monkeypatch):
    monkeypatch.setattr(tables, "ROWS_AT_A_TIME", 2)
    names = [make.carrier().name for _ in range(5)]
    tables.dump(Carrier, output := io.BytesIO())
    assert [json.loads(line)["name"] for line in output.getvalue().splitlines()] == names


def test_a_row_that_points_to_a_missing_one_is_not_restored(db):
    """A restore's transaction has SQLite's own checks turned off."""
    migrations = tables.latest_migrations()
    with zipfile.ZipFile(io.BytesIO(), "w") as archive:
        with transaction.atomic():
            make.person("filer", make.carrier())
            for model in tables.models_at(migrations):
                with archive.open(f"tables/{model._meta.db_table}.jsonl", "w") as member:
                    if model._meta.db_table != Carrier._meta.db_table:
                        tables.dump(model, member)
            transaction.set_rollback(True)
        with pytest.raises(IntegrityError, match="foreign key"), transaction.atomic():
            restoring._restore_rows(archive, migrations)
