"""Reading large tables, against a bare pass that reads each with csv and writes it again."""

import json
import os
import random
import sys
from collections.abc import Iterable, Iterator
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measure import in_turns, report, report_against, run
from factors.rules.states import STATES_BY_FIPS

PORTAL: list[object] = [sys.executable, "-m", "portal"]
BARE_PASS = """
import csv, sys
with open(sys.argv[1], newline="") as given, open(sys.argv[1] + ".copy", "w", newline="") as copy:
    csv.writer(copy).writerows(csv.reader(given))
"""
ACCOUNTS = [f"OH-{number:04}" for number in range(2100)]
ELEMENTS = [f"element-{number}" for number in range(10)]
HEADERS = {
    "form477": "tract,service_type,total_lines_or_subscriptions,consumer_lines_or_subscriptions",
    "call-detail": "start,calling,called,seconds,direction,ip",
}
ROWS = {
    "form477": "39049000110,1,400,100",
    "call-detail": "2026-08-01 10:00:00,6145550101,2165550102,60,originating,yes",
}


def written(path: Path, header: str, rows: Iterable[str]) -> Path:
    with path.open("w") as file:
        file.writelines(f"{row}\n" for rows in ([header], rows) for row in rows)
    return path


def form_477(folder: Path, rows: int = 1_500_000) -> None:
    chance, states = random.Random(477), list(STATES_BY_FIPS)

    def made_up() -> Iterator[str]:
        for row in range(rows):
            tract = f"{states[row * len(states) // rows]}{row // 500 % 1000:03}{row // 2:06}"
            total = chance.randrange(5000)
            yield f"{tract},{row % 2},{total},{chance.randrange(total + 1)}"

    path = written(folder / "477.csv", HEADERS["form477"], made_up())
    read = [*PORTAL, "read_evidence", path, "--kind=form477", "--state=OH"]
    ours, bare = in_turns(5, read, [sys.executable, "-c", BARE_PASS, path])
    assert json.loads(ours.output)["rows"] == rows
    report_against(f"Form 477, {rows:,} rows", ours, bare)


def rate_usage(folder: Path, lines: int = 500_000) -> None:
    """Each account has a factor for each quarter, and no two lines are for the same thing."""
    environment = os.environ | {"PORTAL_DATA_DIR": str(folder / "data")}
    tables = {
        "accounts": (
            "account,carrier,tariff,cic,bill_day,service_start,piu",
            (f"{a},Made Up {n // 10},ohio,{n},10,2020-01-01,60" for n, a in enumerate(ACCOUNTS)),
        ),
        "filings": (
            "account,factor,percent,received_on",
            (f"{a},pvu,{30 + m},2025-{m:02}-05" for a in ACCOUNTS for m in (1, 4, 7, 10)),
        ),
        "rates": (
            "tariff,element,kind,direction,interstate_rate,intrastate_rate,effective_on",
            (f"ohio,{element},usage,both,0.0007,0.0213,2020-01-01" for element in ELEMENTS),
        ),
    }
    run([*PORTAL, "migrate"], environment)
    run([*PORTAL, "create_tariff", "ohio", "--template=att-ohio", "--state=OH"], environment)
    for name, (header, rows) in tables.items():
        path = written(folder / "given.csv", header, rows)
        done = run([*PORTAL, f"import_{name}", path], environment, may_refuse=True)
        assert "Imported" in done.output, done.output

    amount = random.Random(500).randrange
    every = product(range(1, 13), ACCOUNTS, ("originating", "terminating"), ELEMENTS)
    usage = (
        f"{account},2025-{month:02}-01,{way},{element},{amount(10**5)},{amount(10**5)},"
        f"{amount(10**4)},{amount(2000)}.{amount(100):02}"
        for (month, account, way, element), _ in zip(every, range(lines), strict=False)
    )
    header = "account,date,direction,element,interstate,intrastate,unknown,billed"
    path, output = written(folder / "usage.csv", header, usage), folder / "rated.csv"
    rate = [*PORTAL, "rate_usage", path, "--output", output]
    ours, bare = in_turns(7, rate, [sys.executable, "-c", BARE_PASS, path], environment=environment)
    with output.open() as rated:
        assert sum(1 for _ in rated) == lines + 1
    report_against(f"rate_usage, {lines:,} lines", ours, bare)


def odd_files(folder: Path) -> None:
    fillers = {"45 MB of blank lines": "\n" * 45_000, "one row of 40 MB": "x" * 40_000}
    for (kind, header), (what, filler) in product(HEADERS.items(), fillers.items()):
        with (folder / "odd.csv").open("w") as file:
            file.writelines([f"{header}\n{ROWS[kind]}\n", *[filler] * 1000, f"\n{ROWS[kind]}\n"])
        read = [*PORTAL, "read_evidence", folder / "odd.csv", f"--kind={kind}", "--state=OH"]
        ours = run(read, may_refuse=True)
        report(f"{what}, as {kind}", f"{ours.seconds:.2f} s, {ours.megabytes:.0f} MB")
        print(f"    {ours.output.strip()[:100]}")


def main() -> None:
    with TemporaryDirectory() as folder:
        for work in (form_477, rate_usage, odd_files):
            work(Path(folder))


if __name__ == "__main__":
    main()
