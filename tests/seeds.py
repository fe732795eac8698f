"""Databases that are made once a run, and copied for each live portal."""

import fcntl
import shutil
import sqlite3
from contextlib import closing

from tests.live import POSTGRES, LivePortal, on_postgres

# The letters are made here so that no portal that starts from it is busy with them.
DEMO = """
from portal.serving import greeting
from tests.helpers import work
greeting.prepare_demo()
work()
"""


class Seeds:
    """`folder` is shared by all of a run's processes. The first to need a seed makes it."""

    def __init__(self, folder, run, copy_empty_database):
        self.folder, self.run = folder / "seeds", run
        self.copy_empty_database = copy_empty_database

    def plant(self, name, portal):
        """Give the portal the records of "empty" or "demo", even while it runs."""
        seed = self._made(name)
        if (files := seed.folder / "data/files").exists():
            shutil.copytree(files, portal.folder / "data/files", dirs_exist_ok=True)
        if POSTGRES:
            on_postgres(f"DROP DATABASE {portal.database} WITH (FORCE)")
            on_postgres(f"CREATE DATABASE {portal.database} TEMPLATE {seed.database}")
            return portal
        portal.sqlite_file.parent.mkdir(exist_ok=True)
        with (
            closing(sqlite3.connect(seed.sqlite_file)) as source,
            closing(sqlite3.connect(portal.sqlite_file, timeout=60)) as target,
        ):
            source.backup(target)
        return portal

    def _made(self, name):
        (self.folder / name).mkdir(parents=True, exist_ok=True)
        seed = LivePortal(self.folder / name, database=f"pvu_seed_{self.run}_{name}")
        with (seed.folder / "lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not (seed.folder / "is made").exists():
                on_postgres(f"CREATE DATABASE {seed.database}")
                if name == "demo":
                    self.plant("empty", seed).python(DEMO, seconds=600)
                else:
                    if not POSTGRES:
                        self.copy_empty_database(seed.sqlite_file)
                    seed.must("migrate")
                (seed.folder / "is made").touch()
        return seed


def drop_seeds(run):
    for name in ("empty", "demo"):
        on_postgres(f"DROP DATABASE IF EXISTS pvu_seed_{run}_{name} WITH (FORCE)")
