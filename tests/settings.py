"""The product's own settings, cut off from whatever portal this machine may run."""

import atexit
import gc
import os
import shutil
import tempfile

gc.set_threshold(300_000)  # Here, since most objects are made while the code is imported.
for name in list(os.environ):
    if name.startswith("PORTAL_") or name in ("DATABASE_URL", "REDIS_URL", "EMAIL_URL"):
        del os.environ[name]
os.environ["PORTAL_DATA_DIR"] = tempfile.mkdtemp(prefix="pvu-test-")
os.environ["DATABASE_URL"] = os.environ.get("TEST_DATABASE_URL", "")
atexit.register(shutil.rmtree, os.environ["PORTAL_DATA_DIR"], ignore_errors=True)

from portal.settings import *  # noqa: E402, F403
from portal.settings import DATA_DIR, DATABASES  # noqa: E402

# On disk rather than in memory, so that tests with threads meet SQLite's real locking.
is_sqlite = not os.environ["DATABASE_URL"]
DATABASES["default"]["TEST"] = {
    "NAME": DATA_DIR / "test.sqlite3" if is_sqlite else f"pvu_test_{os.getpid()}"
}
if is_sqlite:
    DATABASES["default"]["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF"
STAFF_NEED_SECOND_FACTOR = False  # Its own tests turn it on, and the live portals have it on.
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True  # Or each test's client would first list every static file.
