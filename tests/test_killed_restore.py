"""kill -9 during a restore, on PostgreSQL where the tests are given one."""

import json
import shutil
import zipfile
from pathlib import Path

import pytest

from tests import killing
from tests.live import LivePortal
from tests.releases.reading import stored_letters

# An old backup, so that the restore has to upgrade it too.
BACKUP = Path(__file__).parent / "releases/1.0.0.zip"
OTHER_BACKUP = BACKUP.with_name("1.1.0.zip")
LETTERS = json.loads(BACKUP.with_suffix(".json").read_text())["letters"]

WRITING_A_FILE = [r"^opened .*/data/files/"] * 3
WRITING_THE_KEY = [r"^opened .*/data/keys/.*secret_key.*'wb'"]
ROWS_COMMITTED = ['INSERT INTO "filings_filing" .* VALUES', "^committed"]


def refusal(portal, *arguments):
    result = portal.run(*arguments)
    assert result.returncode == 1, result.stdout
    return result.stderr


def secret_key(portal):
    return (portal.folder / "data/keys/secret_key").read_bytes()


@pytest.fixture
def in_use(tmp_path_factory, seeds):
    with LivePortal(tmp_path_factory.mktemp("in_use")) as other:
        seeds.plant("empty", other).must("create_user", "staff@telco.example", "--role", "staff")
        yield other


def test_a_restore_that_is_killed_at_each_stage_is_finished_by_running_it_again(portal, in_use):
    for point in (WRITING_A_FILE, WRITING_THE_KEY, ROWS_COMMITTED):
        killing.kill(portal, point, "restore", BACKUP)
    with zipfile.ZipFile(BACKUP) as archive:
        assert secret_key(portal) == archive.read("keys/secret_key")

    # The note of the killed restore holds for that backup and that database only.
    assert "already has records" in refusal(portal, "restore", OTHER_BACKUP)
    shutil.copy(portal.folder / "data/unfinished-restore", in_use.folder / "data")
    assert "already has records" in refusal(in_use, "restore", BACKUP)

    portal.must("restore", BACKUP)
    assert stored_letters(portal) == LETTERS
    assert "All is as recorded" in portal.must("check_records")
    assert [key.name for key in (portal.folder / "data/keys").iterdir()] == ["secret_key"]
    assert "already has records" in refusal(portal, "restore", BACKUP)


def test_a_half_restored_portal_is_neither_served_nor_backed_up(portal):
    killing.kill(portal, WRITING_THE_KEY, "restore", BACKUP)
    assert secret_key(portal)  # Not cut short.
    for command in (["migrate"], ["serve", "--port", portal.port]):
        assert f"pvu-portal restore {BACKUP}" in refusal(portal, *command)
    assert "not set up" in refusal(portal, "backup", portal.folder / "empty.zip")
