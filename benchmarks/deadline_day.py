"""A real portal on loopback: the wait for a letter, filings a second, and the fault drill.

It uses SQLite, or the PostgreSQL server that TEST_DATABASE_URL names. `--no-drill` skips the drill.
"""

import contextlib
import io
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.request import ProxyHandler, Request, build_opener

from benchmarks.measure import report
from tests.drill import drill, file_one, prepare
from tests.live import POSTGRES, LivePortal

CLIENTS, BURST, DRILLED, IDLE_TRIES = 20, 300, 2000, 8
DATABASE = "PostgreSQL" if POSTGRES else "SQLite"


@contextlib.contextmanager
def new_portal() -> Iterator[LivePortal]:
    with TemporaryDirectory() as folder, contextlib.ExitStack() as stack:
        yield stack.enter_context(LivePortal(Path(folder)))
        with contextlib.redirect_stdout(io.StringIO()):  # Its log matters only after a failure.
            stack.close()


def seconds_to_a_letter(portal: LivePortal, token: str, number: int) -> float:
    started = time.perf_counter()
    address = f"{portal.url}/api/v1/filings/{file_one(portal, token, number)}/letter"
    request = Request(address, headers={"Authorization": f"Bearer {token}"})
    while build_opener(ProxyHandler({})).open(request, timeout=60).status == 202:
        assert time.perf_counter() - started < 120
        time.sleep(0.02)
    return time.perf_counter() - started


def largest_process(portal: LivePortal, pattern: str) -> str:
    listing = subprocess.check_output(["ps", "-A", "-o", "pgid=,rss="], text=True)
    rows = (map(int, line.split()) for line in listing.splitlines())
    leader = portal.child(pattern)
    return f"{max(size for group, size in rows if group == leader) / 1024:.0f} MB"


def main() -> None:
    with new_portal() as portal:
        token = prepare(portal, IDLE_TRIES + BURST)
        waits = [seconds_to_a_letter(portal, token, number) for number in range(IDLE_TRIES)]
        report(f"From filing to letter, idle, {DATABASE}", f"{statistics.median(waits):.2f} s")
        early = [largest_process(portal, pattern) for pattern in ("gunicorn", "letters@")]
        started = time.perf_counter()
        with ThreadPoolExecutor(CLIENTS) as pool:
            list(pool.map(partial(file_one, portal, token), range(IDLE_TRIES, IDLE_TRIES + BURST)))
        rate = BURST / (time.perf_counter() - started)
        report(f"Filings a second from {CLIENTS} clients, {DATABASE}", f"{rate:.0f}")

    if "--no-drill" in sys.argv:
        return
    with new_portal() as portal:
        messages = drill(portal, DRILLED, CLIENTS)
        report(f"Drill: {DRILLED:,} filings, each with one letter", f"{messages:,} messages")
        for name, pattern, before in zip(
            ("Web", "Worker"), ("gunicorn", "letters@"), early, strict=True
        ):
            report(
                f"{name} memory after the drill, and after a few",
                largest_process(portal, pattern),
                before,
            )


if __name__ == "__main__":
    main()
