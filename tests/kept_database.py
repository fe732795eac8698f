"""On SQLite, each empty database is a copy of one that this run or an earlier one migrated."""

import fcntl
import hashlib
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from django.conf import settings
from django.db import connection
from django.test import TransactionTestCase

from tests.live import POSTGRES, LivePortal


@pytest.fixture(scope="session")
def copy_empty_database(pytestconfig, tmp_path_factory):
    """The kept file's name changes with the migrations and the libraries."""
    root, folder = pytestconfig.rootpath, pytestconfig.cache.mkdir("databases")
    apps = ("portal", "factors", "audits")
    sources = [path for app in apps for path in (root / app).rglob("migrations/*.py")]
    content = b"".join(path.read_bytes() for path in sorted([*sources, root / "requirements.txt"]))
    kept = folder / f"{hashlib.sha256(content).hexdigest()}.sqlite3"

    def copy(target):
        with (folder / "lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not kept.exists():
                portal = LivePortal(tmp_path_factory.mktemp("empty"), DATABASE_URL="")
                portal.must("migrate")
                shutil.move(portal.sqlite_file, kept.with_suffix(".part"))
                kept.with_suffix(".part").replace(kept)
        Path(target).parent.mkdir(exist_ok=True)
        shutil.copy(kept, target)

    return copy


@pytest.fixture(scope="session")
def django_db_keepdb(copy_empty_database, django_db_modify_db_settings):
    if not POSTGRES:
        copy_empty_database(settings.DATABASES["default"]["TEST"]["NAME"])
    return not POSTGRES


@pytest.fixture(scope="session")
def django_db_setup(django_db_setup, django_db_blocker):
    """After a test that commits, copying the empty database back is far quicker than `flush`."""
    with pytest.MonkeyPatch.context() as patch, closing(sqlite3.connect(":memory:")) as empty:
        if not POSTGRES:
            with django_db_blocker.unblock():
                _opened().backup(empty)
            patch.setattr(TransactionTestCase, "_fixture_teardown", lambda _: _put_back(empty))
        yield


def _put_back(saved):
    saved.backup(_opened())


def _opened():
    connection.ensure_connection()
    return connection.connection
