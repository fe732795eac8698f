"""Reading call detail, against a bare DuckDB sum of the same file. Both are whole processes."""

import argparse
import json
import sys
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measure import in_turns, report_against, run

# Made-up calls: a third are interstate, and a fifth fall in another quarter.
WRITE = """
import duckdb, sys
duckdb.sql(f'''COPY (
    SELECT strftime(TIMESTAMP '2026-06-20' + to_seconds(i * 9900000 // {sys.argv[2]}),
            '{sys.argv[4]}') AS start,
        [614, 216, 513, 419, 330, 212][1 + (hash(i, 1) % 6)::INT]::BIGINT * 10000000
            + 2000000 + hash(i, 2) % 7000000 AS calling,
        [614, 216, 937, 740, 317, 800][1 + (hash(i, 3) % 6)::INT]::BIGINT * 10000000
            + 2000000 + hash(i, 4) % 7000000 AS called,
        hash(i, 5) % 1800 AS seconds,
        ['originating', 'terminating'][1 + (hash(i, 6) % 2)::INT] AS direction,
        {"['intrastate', 'intrastate', 'interstate'][1 + (hash(i, 8) % 3)::INT] AS jurisdiction,"
         if sys.argv[3] == "column" else ""}
        CASE WHEN hash(i, 7) % 10 < 4 THEN 'yes' ELSE 'no' END AS ip
    FROM range({sys.argv[2]}) AS calls(i)) TO '{sys.argv[1]}' (HEADER)''')
"""
BARE_SUM = """
import duckdb, sys
print(duckdb.sql(f"SELECT sum(seconds) FROM read_csv('{sys.argv[1]}')").fetchall())
"""
OPTIONS = ["--kind", "call-detail", "--state", "OH", "--quarter", "2026Q3"]


ISO, US = "%Y-%m-%d %H:%M:%S", "%m/%d/%Y %H:%M:%S"


def written(path: Path, calls: int, jurisdiction: str = "column", times: str = ISO) -> Path:
    run([sys.executable, "-c", WRITE, path, calls, jurisdiction, times])
    return path


def reading(path: Path, *flags: str) -> list[object]:
    return [sys.executable, "-m", "portal", "read_evidence", path, *OPTIONS, *flags]


def compare(folder: Path, calls: int, jurisdiction: str, repeats: int) -> None:
    path = written(folder / "calls.csv", calls, jurisdiction)
    bare, kept, once = in_turns(
        repeats,
        [sys.executable, "-c", BARE_SUM, path],
        reading(path, "--keep-duplicates"),
        reading(path),
    )
    for work, ours in (("--keep-duplicates", kept), ("each row once", once)):
        assert json.loads(ours.output)["rows"] == calls
        report_against(f"{calls:,} calls, jurisdiction by {jurisdiction}, {work}", ours, bare)


def compare_untidy(folder: Path, calls: int, repeats: int) -> None:
    clean, totalled, doubled = (written(folder / f"{name}.csv", calls) for name in "abc")
    with totalled.open("a") as file:
        file.write("Total,,,123456789,,,\n")
    with doubled.open("a") as file, clean.open() as rows:
        file.writelines(islice(rows, 1, calls // 100 + 1))
    us = written(folder / "us.csv", calls, times=US)
    first, *others = in_turns(repeats, *map(reading, (clean, totalled, us, doubled)))
    for work, ours in zip(("a totals row", "US dates", "1% repeated"), others, strict=True):
        assert json.loads(ours.output)["total"] == json.loads(first.output)["total"]
        report_against(f"{calls:,} calls with {work}, against the clean file", ours, first)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="skip the 3.5 GB file")
    is_quick = parser.parse_args().quick
    with TemporaryDirectory() as folder:
        compare(Path(folder), 5_000_000, "column", repeats=5)
        compare(Path(folder), 5_000_000, "area code", repeats=5)
        compare_untidy(Path(folder), 2_000_000, repeats=5)
        if not is_quick:
            compare(Path(folder), 50_000_000, "column", repeats=1)


if __name__ == "__main__":
    main()
