"""Billed usage on SQLite: importing a large month, and then working with a year of them."""

import json
import random
import shutil
import statistics
import sys
import time
from collections.abc import Iterator, Sequence
from itertools import count, islice, product
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.request import Request

from urllib3 import encode_multipart_formdata

from benchmarks.deadline_day import largest_process, new_portal
from benchmarks.measure import Run, median, report, report_against, run
from benchmarks.tables import BARE_PASS, PORTAL, written
from tests.drill import file_one, prepare
from tests.live import LivePortal, fetch

LINES, ROUNDS = 500_000, 5
ACCOUNTS = [f"OH-{number:04}" for number in range(2100)]
ELEMENTS = [f"element-{number}" for number in range(120)]
HEADER = "account,date,direction,element,interstate,intrastate,unknown,billed"
AGREE = """
from datetime import date
from factors.tariffs import agreements
from factors.tariffs.models import Account, Agreement
account = Account.objects.get(number="OH-0000")
agreed = Agreement(account=account, reference="A", percent=77, starts_on=date(2025, 1, 1))
agreements.add(agreed, by=None)
"""


def set_up(portal: LivePortal) -> None:
    """No two accounts have the same factors, and so none shares another's prices."""
    tables = {
        "accounts": (
            "account,carrier,tariff,cic,bill_day,service_start,piu",
            (
                f"{a},Made Up {n // 10},ohio,{n},1,2020-01-01,{n % 97}"
                for n, a in enumerate(ACCOUNTS)
            ),
        ),
        "filings": (
            "account,factor,percent,received_on",
            (
                f"{account},pvu,{n % 89 + month},2025-{month:02}-05"
                for (n, account), month in product(enumerate(ACCOUNTS), (1, 4, 7, 10))
            ),
        ),
        "rates": (
            "tariff,element,kind,direction,interstate_rate,intrastate_rate,effective_on",
            (f"ohio,{element},usage,both,0.0007,0.0213,2020-01-01" for element in ELEMENTS),
        ),
    }
    portal.must("migrate")
    portal.must("create_tariff", "ohio", "--template=att-ohio", "--state=OH")
    for name, (header, rows) in tables.items():
        portal.must(f"import_{name}", written(portal.folder / "given.csv", header, rows))


def usage(
    folder: Path, months: Sequence[int], accounts: Sequence[str] = ACCOUNTS, is_wrong: bool = False
) -> Path:
    amount = random.Random(months[0]).randrange

    def lines() -> Iterator[str]:
        for month, account, way, element in product(
            months, accounts, ("originating", "terminating"), ELEMENTS
        ):
            quantities = f"{amount(10**5)},{amount(10**5)},{amount(10**4)}"
            billed = f"{amount(2000)}.{amount(100):02}" if is_wrong else ""
            yield f"{account},2025-{month:02}-01,{way},{element},{quantities},{billed}"

    return written(folder / "usage.csv", HEADER, islice(lines(), LINES))


def on_a_copy(portal: LivePortal, *commands: Sequence[object]) -> Run:
    """The last command's run, on a copy of the portal's data."""
    with TemporaryDirectory() as folder:
        shutil.copytree(portal.folder / "data", Path(folder, "data"))
        environment = portal.environment | {"PORTAL_DATA_DIR": f"{folder}/data"}
        environment["PYTHONDONTWRITEBYTECODE"] = ""
        return [run([*PORTAL, *one], environment, may_refuse=True) for one in commands][-1]


def importing(portal: LivePortal) -> None:
    for what, is_wrong in (("none has a true-up", False), ("each has a true-up", True)):
        path = usage(portal.folder, [12], is_wrong=is_wrong)
        bare = [sys.executable, "-c", BARE_PASS, path]
        turns = [(on_a_copy(portal, ["import_usage", path]), run(bare)) for _ in range(3)]
        ours, baseline = (median(runs) for runs in zip(*turns, strict=True))
        assert f"Imported {LINES:,} billed lines" in ours.output, ours.output
        report_against(f"import_usage, {LINES:,} lines: {what}", ours, baseline)


def importing_while_filing(portal: LivePortal) -> None:
    """Through the API and the worker. The filings go on until its months are rated."""
    set_up(portal)
    filer, numbers = prepare(portal, 3000), count()
    portal.python("from tests import make; make.person('staff', email='staff@x.example')")
    headers = {"Authorization": f"Bearer {portal.must('create_token', 'staff@x.example').strip()}"}

    def seconds_to_file() -> float:
        started = time.perf_counter()
        file_one(portal, filer, next(numbers))
        time.sleep(0.2)
        return time.perf_counter() - started - 0.2

    idle = statistics.median(seconds_to_file() for _ in range(15))
    file = ("usage.csv", usage(portal.folder, [12]).read_bytes())
    body, content_type = encode_multipart_formdata({"file": file})
    address = f"{portal.url}/api/v1/usage"
    sent = json.load(fetch(Request(address, body, headers | {"Content-Type": content_type})))
    waits, progress, memory = [], set(), 0.0
    while sent["status"] == "reading" or portal.count("true_ups_month WHERE is_stale"):
        waits.append(seconds_to_file())
        sent = json.load(fetch(Request(f"{address}/{sent['id']}", headers=headers)))
        progress.add(sent["percent_read"])
        memory = max(memory, largest_process(portal, "slow@"))
    assert sent["status"] == "done", sent
    for what, wait in (("median", statistics.median(waits)), ("slowest", max(waits))):
        work = f"Filing during a worker's import: the {what} of {len(waits)}"
        report(work, f"{wait:.2f} s", f"{idle:.2f} s", wait / idle)
    report(f"  its worker, which showed {len(progress)} steps of progress", f"{memory:.0f} MB")


def with_a_year(year: LivePortal, month: LivePortal) -> None:
    """In both, the account that changes has a year of its own."""
    year.must("import_usage", usage(year.folder, [12]))
    shutil.copytree(year.folder / "data", month.folder / "data")
    for earlier in range(1, 12):
        year.must("import_usage", usage(year.folder, [earlier]))
        month.must("import_usage", usage(month.folder, [earlier], ACCOUNTS[:1]))
    steps = (["shell", "-v0", "-c", AGREE], ["export_true_ups"])
    turns = [[on_a_copy(portal, *steps) for portal in (year, month)] for _ in range(ROUNDS)]
    long, short = (median(runs) for runs in zip(*turns, strict=True))
    assert long.output == short.output
    assert long.output.count("\n") > 11 * len(ELEMENTS) * 2
    report_against("True-ups after one account's change: a year against a month", long, short)

    errors = (f"{account},2025-12-02,originating,element-0,,1000,,1.00" for account in ACCOUNTS)
    year.must("import_usage", written(year.folder / "errors.csv", HEADER, errors))
    year.environment["DJANGO_SETTINGS_MODULE"] = "benchmarks.settings"
    print(year.python("from benchmarks.timings import billing_pages; billing_pages()"))


def main() -> None:
    with new_portal("SQLite") as year, new_portal("SQLite") as month:
        set_up(year)
        importing(year)
        with_a_year(year, month)
    with new_portal("SQLite") as portal:
        importing_while_filing(portal)


if __name__ == "__main__":
    main()
