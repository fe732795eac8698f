"""kill -9 during a backup, and two backups at once."""

import zipfile

import pytest

from tests import killing

HALF_WRITTEN = ['FROM "filings_filing"']


@pytest.fixture
def folder(tmp_path):
    (made := tmp_path / "backups").mkdir()
    return made


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


def test_the_next_backup_clears_what_a_killed_one_left_in_another_folder(portal, folder):
    (folder / "monday.zip").write_text("Earlier")
    killing.kill(portal, HALF_WRITTEN, "backup", folder / "monday.zip")
    assert len(names_in(folder)) == 2

    portal.must("backup", portal.folder / "tuesday.zip")
    assert names_in(folder) == ["monday.zip"]
    assert (folder / "monday.zip").read_text() == "Earlier"
    assert names_in(portal.folder / "data/backup-drafts") == []


def test_it_does_so_in_its_own_folder_even_if_the_data_folder_takes_no_notes(portal, folder):
    (portal.folder / "data").mkdir(exist_ok=True)
    (portal.folder / "data/backup-drafts").write_text("As good as full or read-only")
    killing.kill(portal, HALF_WRITTEN, "backup", folder / "monday.zip")
    assert len(names_in(folder)) == 1

    portal.must("backup", folder / "tuesday.zip")
    assert names_in(folder) == ["tuesday.zip"]


@pytest.mark.parametrize(
    "point", [[r"^opened .*\.part"], ["^moving"]], ids=["just begun", "nearly done"]
)
def test_two_backups_at_once_are_both_whole(portal, folder, point):
    with killing.paused(portal, point, "backup", folder / "first.zip"):
        portal.must("backup", folder / "second.zip")
    assert names_in(folder) == ["first.zip", "second.zip"]
    for backup in folder.iterdir():
        with zipfile.ZipFile(backup) as archive:
            assert (archive.testzip(), "keys/secret_key" in archive.namelist()) == (None, True)
