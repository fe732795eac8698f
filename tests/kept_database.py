"""On SQLite, a run starts from the empty database that an earlier run migrated."""

import hashlib
import os
import shutil

import pytest
from django.conf import settings
from django.db import connection

from tests.live import POSTGRES


@pytest.fixture(scope="session")
def kept_database(pytestconfig):
    """Its name changes with the migrations and the libraries."""
    root = pytestconfig.rootpath
    apps = ("portal", "factors", "audits")
    sources = [path for app in apps for path in (root / app).rglob("migrations/*.py")]
    content = b"".join(path.read_bytes() for path in sorted([*sources, root / "requirements.txt"]))
    return pytestconfig.cache.mkdir("databases") / f"{hashlib.sha256(content).hexdigest()}.sqlite3"


@pytest.fixture(scope="session")
def django_db_keepdb(kept_database, django_db_modify_db_settings):
    if is_kept := not POSTGRES and kept_database.exists():
        shutil.copy(kept_database, settings.DATABASES["default"]["TEST"]["NAME"])
    return is_kept


@pytest.fixture(scope="session")
def django_db_setup(django_db_setup, django_db_blocker, kept_database):
    if not POSTGRES and not kept_database.exists():
        own = kept_database.with_suffix(f".{os.getpid()}")
        with django_db_blocker.unblock(), connection.cursor() as cursor:
            cursor.execute("VACUUM INTO %s", [str(own)])
        own.replace(kept_database)
