"""A real portal on loopback: gunicorn, Celery workers, beat, a broker and a database."""

import os
import re
import signal
import socket
import sqlite3
import subprocess
import sys
import time
import uuid
from contextlib import closing, suppress
from email import message_from_bytes, policy
from urllib.error import URLError
from urllib.parse import urlsplit
from urllib.request import ProxyHandler, build_opener

import psycopg

DEMO_PASSWORD = "made-up demo password"
POSTGRES = os.environ.get("TEST_DATABASE_URL")


def fetch(request, timeout=120):
    """With no proxy, whatever the environment names."""
    return build_opener(ProxyHandler({})).open(request, timeout=timeout)


def eventually(check, seconds=120, pause=0.1):
    deadline = time.monotonic() + seconds
    while not (result := check()):
        assert time.monotonic() < deadline, "The awaited state never came."
        time.sleep(pause)
    return result


class Inbox(list):
    async def handle_DATA(self, server, session, envelope):
        self.append(message_from_bytes(envelope.content, policy=policy.default))
        return "250 OK"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def on_postgres(statement):
    if POSTGRES:
        with psycopg.connect(POSTGRES, autocommit=True) as server:
            server.execute(statement)


class LivePortal:
    def __init__(self, folder, database=None, **environment):
        self.folder = folder
        self.sqlite_file = folder / "data/portal.sqlite3"
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        # Browsers allow passkeys for a host name, never for a bare address.
        self.named_url = f"http://localhost:{self.port}"
        self.process = None
        self.database = database or f"pvu_live_{uuid.uuid4().hex}"
        self.environment = os.environ | {
            "DJANGO_SETTINGS_MODULE": "portal.settings",
            "PORTAL_DATA_DIR": str(folder / "data"),
            "PORTAL_DEMO_PASSWORD": DEMO_PASSWORD,
            "DATABASE_URL": urlsplit(POSTGRES)._replace(path=f"/{self.database}").geturl()
            if POSTGRES
            else "",
            "REDIS_URL": os.environ.get("TEST_REDIS_URL", ""),
        }
        self.environment |= environment

    def __enter__(self):
        on_postgres(f"CREATE DATABASE {self.database}")
        return self

    def __exit__(self, *details):
        self.stop()
        print(self.output)
        on_postgres(f"DROP DATABASE {self.database} WITH (FORCE)")

    def start(self, *options):
        with (self.folder / "output").open("w") as output:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "portal", "serve", "--port", str(self.port), *options],
                env=self.environment,
                stdout=output,
                stderr=subprocess.STDOUT,
            )
        eventually(lambda: self.process.poll() is not None or "Ctrl-C" in self.output)
        assert self.process.poll() is None, self.output
        eventually(self.is_healthy)
        return self

    def stop(self):
        if self.process and self.process.poll() is None:
            self.process.send_signal(signal.SIGINT)
            self.process.wait(60)

    @property
    def output(self):
        path = self.folder / "output"
        return path.read_text() if path.exists() else ""

    def is_healthy(self):
        with suppress(URLError, OSError):
            return fetch(f"{self.url}/healthz", timeout=30).status
        return False

    def run(self, *arguments, seconds=120):
        return subprocess.run(
            [sys.executable, "-m", "portal", *map(str, arguments)],
            env=self.environment,
            capture_output=True,
            text=True,
            timeout=seconds,
        )

    def must(self, *arguments, seconds=120):
        """Run a command that has to succeed, and return what it prints."""
        result = self.run(*arguments, seconds=seconds)
        assert result.returncode == 0, result.stderr
        return result.stdout

    def python(self, code, seconds=120):
        return self.must("shell", "-v0", "-c", code, seconds=seconds).strip()

    def count(self, rows):
        """How many there are of "TABLE WHERE ...". It is cheap enough to wait on."""
        address = self.environment["DATABASE_URL"]
        opened = psycopg.connect(address) if address else sqlite3.connect(self.sqlite_file, 60)
        with closing(opened) as database:
            return database.execute(f"SELECT count(*) FROM {rows}").fetchone()[0]

    def letters_made(self):
        return self.count("records_letter WHERE file_id IS NOT NULL")

    def children(self):
        """The supervisor's own processes, as {pid: command line}."""
        listing = subprocess.check_output(["ps", "-Aww", "-o", "pid=,ppid=,args="], text=True)
        rows = (line.split(None, 2) for line in listing.splitlines())
        return {int(pid): args for pid, parent, args in rows if int(parent) == self.process.pid}

    def child(self, pattern):
        found = (pid for pid, args in self.children().items() if re.search(pattern, args))
        return next(found, None)
