from tests.live import LivePortal, eventually
from tests.test_serve import FILE_ONE, LETTERS

EVERY_ROW = """
import json
from django.apps import apps
for label in ("users", "records", "tariffs", "evidence", "filings", "audits"):
    for model in apps.get_app_config(label).get_models(include_auto_created=True):
        rows = list(model._base_manager.order_by("pk").values())
        print(json.dumps(rows, default=str, sort_keys=True))
"""


def test_an_embedded_portal_is_backed_up_while_it_runs_and_restored_whole(portal, tmp_path_factory):
    """The source is always SQLite. The target is PostgreSQL where the tests are given one."""
    backup = portal.folder / "backup.zip"
    with LivePortal(tmp_path_factory.mktemp("source"), DATABASE_URL="", REDIS_URL="") as source:
        source.start("--demo")
        source.must("backup", portal.folder / "busy.zip")  # While its letters are being made.
        waiting = LETTERS.replace("exclude", "filter")
        eventually(lambda: source.python(waiting) == "0")
        source.stop()
        source.must("backup", backup)
        rows = source.python(EVERY_ROW)

    with LivePortal(tmp_path_factory.mktemp("busy")) as busy:
        busy.must("restore", portal.folder / "busy.zip")
        busy.must("check_records")

    portal.must("migrate")
    portal.must("restore", backup)
    assert portal.python(EVERY_ROW) == rows
    for key in ("secret_key", "seal.pem"):
        assert len({(p.folder / "data/keys" / key).read_text() for p in (portal, source)}) == 1
    assert backup.stat().st_mode & 0o077 == 0
    assert portal.python(FILE_ONE) == "accepted"

    refused = portal.run("restore", backup)
    assert (refused.returncode, "already has records" in refused.stderr) == (1, True)
    portal.must("backup", backup)

    changed, missing, *_ = (p for p in (portal.folder / "data/files").rglob("*") if p.is_file())
    changed.write_bytes(b"Other")
    missing.unlink()
    report = portal.run("check_records")
    assert (
        report.returncode,
        report.stderr.count("Changed:"),
        report.stderr.count("Missing:"),
    ) == (1, 1, 1)


def test_what_is_no_backup_is_refused(portal):
    result = portal.run("restore", __file__)
    assert (result.returncode, "is not a backup" in result.stderr) == (1, True)
