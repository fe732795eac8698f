"""How long a carrier's filing waits while staff do their largest work, on a real portal.

It runs on SQLite, and again on the PostgreSQL server that TEST_DATABASE_URL names, if it is set.
"""

import json
import re
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import date
from threading import Event

import requests

from benchmarks.deadline_day import new_portal
from benchmarks.measure import report
from tests.drill import FILING
from tests.live import POSTGRES, LivePortal, eventually

CARRIERS, PAST_ACCOUNTS, PAST_QUARTERS = 2000, 2000, 20
PAUSE_SECONDS, LONGEST_SECONDS = 0.25, 900
SET_UP = """
import json
from benchmarks import dataset, timings
from factors.tariffs.models import Account
from portal.users import tokens
from tests import make
large, small = dataset.build({carriers}, has_one_profile=True)
print(json.dumps({{
    "profile": large.accounts.first().tariff.slug,
    "others": list(Account.objects.exclude(carrier=small).values_list("number", flat=True)),
    "own": small.accounts.first().number,
    "token": tokens.create(make.person("filer", small), "Benchmark", by=None),
    "session": timings.signed_in("staff").cookies["sessionid"].value,
}}))
"""
CSRF = "a" * 32


class Office:
    """Staff at their pages, and a carrier's program that files again and again."""

    def __init__(self, portal: LivePortal) -> None:
        portal.must("migrate")
        self.known = json.loads(portal.python(SET_UP.format(carriers=CARRIERS), seconds=600))
        self.portal, self.staff, self.carrier = portal.start(), _session(), _session()
        self.staff.cookies.update({"sessionid": self.known["session"], "csrftoken": CSRF})
        self.staff.headers["X-CSRFToken"] = CSRF
        self.carrier.headers["Authorization"] = f"Bearer {self.known['token']}"

    def send(self, path: str, data: dict[str, str], **files: tuple[str, str]) -> requests.Response:
        page = self.staff.post(self.portal.url + path, data, files=files, timeout=LONGEST_SECONDS)
        page.raise_for_status()
        return page

    def once_done(self, page: requests.Response) -> requests.Response:
        """Follows a job's progress, as the browser does."""
        deadline = time.monotonic() + LONGEST_SECONDS
        while "<progress" in page.text and time.monotonic() < deadline:
            time.sleep(PAUSE_SECONDS)
            page = self.staff.get(page.url, timeout=LONGEST_SECONDS)
        return page

    def until_all_are_told(self) -> None:
        untold = "tariffs_announcement WHERE done_at IS NULL"
        eventually(lambda: not self.portal.count(untold), LONGEST_SECONDS, pause=0.5)

    def file(self) -> float:
        """Its seconds. A filing that fails ends the benchmark."""
        started, body = time.perf_counter(), FILING | {"account": self.known["own"]}
        answer = self.carrier.post(f"{self.portal.url}/api/v1/filings", json=body, timeout=120)
        assert answer.status_code == 201, answer.text
        return time.perf_counter() - started

    @contextmanager
    def filing_meanwhile(self) -> Iterator[list[float]]:
        waits, is_over = list[float](), Event()

        def keep_filing() -> None:
            while not is_over.wait(PAUSE_SECONDS):
                waits.append(self.file())

        with ThreadPoolExecutor(1) as pool:
            filing = pool.submit(keep_filing)
            try:
                yield waits
            finally:
                is_over.set()
                filing.result()


def _session() -> requests.Session:
    session = requests.Session()
    session.trust_env = False  # No proxy, whatever the environment names.
    return session


def timed(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def backdate_a_factor(office: Office) -> Iterator[str]:
    """Each of these yields the name of a step that it has finished."""
    path = f"/tariffs/{office.known['profile']}/company-factors/new/"
    day = date.today().replace(day=1, year=date.today().year - 1)  # noqa: DTZ011
    data = {"percent": "20", "direction": "both", "effective_on": day.isoformat()}
    [seen] = re.findall(r'name="backdating_seen" value="(\w+)"', office.send(path, data).text)
    yield "preview"
    page = office.send(path, data | {"backdating_seen": seen, "backdating_reason": "Made up."})
    assert "The factor is set" in page.text
    yield "confirm"


def import_past_filings(office: Office) -> Iterator[str]:
    days = [f"{2013 + n // 4}-{1 + n % 4 * 3:02}-05" for n in range(PAST_QUARTERS)]
    rows = (
        f"{number},pvu,{10 + n},{day}"
        for number in office.known["others"][:PAST_ACCOUNTS]
        for n, day in enumerate(days)
    )
    content = "\n".join(["account,factor,percent,received_on", *rows])
    preview = office.once_done(office.send("/import/filings/", {}, upload=("past.csv", content)))
    yield "preview"
    path = preview.url.removeprefix(office.portal.url)
    page = office.once_done(office.send(path, {"backdating_reason": "Made up."}))
    assert f"Imported {PAST_ACCOUNTS * PAST_QUARTERS:,} past filings" in page.text
    yield "confirm"


def measure(name: str, office: Office, steps: Iterator[str]) -> None:
    with office.filing_meanwhile() as waits:
        preview, confirm = (timed(lambda: next(steps)) for _ in range(2))
        telling = timed(office.until_all_are_told)
    print(f"{name}: preview {preview:.0f} s, confirm {confirm:.0f} s, telling {telling:.0f} s")
    work = preview + confirm
    longest = f"  the longest of {len(waits)} filings, against preview and confirm"
    report(longest, f"{max(waits):.2f} s", f"{work:.0f} s", max(waits) / work)


def main() -> None:
    for database in ["SQLite", "PostgreSQL"] if POSTGRES else ["SQLite"]:
        with new_portal(database) as portal:
            office = Office(portal)
            office.file()
            measure(f"{database}, a backdated factor", office, backdate_a_factor(office))
            measure(f"{database}, past filings", office, import_past_filings(office))
    if not POSTGRES:
        print("Set TEST_DATABASE_URL to measure PostgreSQL too.")


if __name__ == "__main__":
    main()
