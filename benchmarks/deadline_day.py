"""A real portal on loopback: the wait for a letter, filings a second, memory, and the drill.

It runs on SQLite, and again on the PostgreSQL server that TEST_DATABASE_URL names, if it is set.
"""

import contextlib
import io
import statistics
import subprocess
import time
from argparse import ArgumentParser
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.request import Request

from benchmarks.measure import report
from tests.drill import drill, file_one, prepare
from tests.live import POSTGRES, LivePortal, eventually, fetch

CLIENTS, IDLE_TRIES = 20, 9
PROCESSES = {"Web process": "gunicorn", "Letter worker": "letters@"}


@contextlib.contextmanager
def new_portal(database: str) -> Iterator[LivePortal]:
    embedded = {"DATABASE_URL": "", "REDIS_URL": ""} if database == "SQLite" else {}
    with TemporaryDirectory() as folder, contextlib.ExitStack() as stack:
        yield stack.enter_context(LivePortal(Path(folder), **embedded))
        with contextlib.redirect_stdout(io.StringIO()):  # Its log matters only after a failure.
            stack.close()


def has_letter(portal: LivePortal, token: str, reference: str) -> bool:
    address = f"{portal.url}/api/v1/filings/{reference}/letter"
    return fetch(Request(address, headers={"Authorization": f"Bearer {token}"})).status == 200


def seconds_to_a_letter(portal: LivePortal, token: str, number: int) -> float:
    started = time.perf_counter()
    eventually(partial(has_letter, portal, token, file_one(portal, token, number)), pause=0.02)
    return time.perf_counter() - started


def burst(portal: LivePortal, token: str, numbers: range) -> float:
    """Returns the filings a second, once their letters are made."""
    started = time.perf_counter()
    with ThreadPoolExecutor(CLIENTS) as pool:
        references = list(pool.map(partial(file_one, portal, token), numbers))
    rate = len(numbers) / (time.perf_counter() - started)
    for reference in references[-CLIENTS:]:
        eventually(
            partial(has_letter, portal, token, reference), seconds=90 + len(numbers), pause=1
        )
    return rate


def megabytes(portal: LivePortal) -> list[float]:
    return [largest_process(portal, pattern) for pattern in PROCESSES.values()]


def largest_process(portal: LivePortal, pattern: str) -> float:
    """In megabytes, among the supervisor's child whose command matches and its own children."""
    listing = subprocess.check_output(["ps", "-A", "-o", "pgid=,rss="], text=True)
    rows = [tuple(map(int, line.split())) for line in listing.splitlines()]
    leader = portal.child(pattern)
    return max(size for group, size in rows if group == leader) / 1024


def measure(database: str, filings: int, *, with_drill: bool) -> None:
    with new_portal(database) as portal:
        first = IDLE_TRIES + filings // 10
        token = prepare(portal, first + filings)
        waits = [seconds_to_a_letter(portal, token, number) for number in range(IDLE_TRIES)]
        report(f"{database}: from filing to letter, idle", f"{statistics.median(waits):.2f} s")
        burst(portal, token, range(IDLE_TRIES, first))
        early = megabytes(portal)
        rate = burst(portal, token, range(first, first + filings))
        report(f"{database}: filings a second from {CLIENTS} clients", f"{rate:.0f}")
        for name, after, before in zip(PROCESSES, megabytes(portal), early, strict=True):
            work = f"{database}: {name.lower()}, over {filings:,} letters"
            report(work, f"{after:.0f} MB", f"{before:.0f} MB", after / before)
    if with_drill:
        with new_portal(database) as portal:
            messages = drill(portal, filings, CLIENTS)
            work = f"{database}: drill, {filings:,} filings with one letter each"
            report(work, f"{messages:,} messages")


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--filings", type=int, default=2000)
    parser.add_argument("--no-drill", action="store_true")
    options = parser.parse_args()
    for database in ["SQLite", "PostgreSQL"] if POSTGRES else ["SQLite"]:
        measure(database, options.filings, with_drill=not options.no_drill)
    if not POSTGRES:
        print("Set TEST_DATABASE_URL to measure PostgreSQL too.")


if __name__ == "__main__":
    main()
