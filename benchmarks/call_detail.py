"""Reading call detail, against a bare DuckDB sum of the same file. Both are whole processes."""

import argparse
import json
import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measure import median, report, run

# Made-up calls: a third are interstate, and a fifth fall in another quarter.
WRITE = """
import duckdb, sys
duckdb.sql(f'''COPY (
    SELECT TIMESTAMP '2026-06-20' + to_seconds(hash(i) % 9900000) AS start,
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


def compare(folder: Path, calls: int, jurisdiction: str, repeats: int) -> None:
    path = folder / "calls.csv"
    run([sys.executable, "-c", WRITE, path, calls, jurisdiction])
    # With its bytecode cached, as in any installation, and as DuckDB's own is.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
    read = [sys.executable, "-m", "portal", "read_evidence", path, *OPTIONS]
    run([*read, "--help"], environment)
    pairs = [
        (run(read, environment), run([sys.executable, "-c", BARE_SUM, path]))
        for _ in range(repeats)
    ]
    ours, bare = (median(runs) for runs in zip(*pairs, strict=True))
    assert json.loads(ours.output)["rows"] == calls
    report(
        f"{calls:,} calls, {path.stat().st_size / 1e6:,.0f} MB, jurisdiction by {jurisdiction}",
        f"{ours.seconds:.2f} s, {ours.megabytes:.0f} MB",
        f"{bare.seconds:.2f} s, {bare.megabytes:.0f} MB",
        ours.seconds / bare.seconds,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="skip the 3.5 GB file")
    is_quick = parser.parse_args().quick
    with TemporaryDirectory() as folder:
        compare(Path(folder), 5_000_000, "column", repeats=5)
        compare(Path(folder), 5_000_000, "area code", repeats=5)
        if not is_quick:
            compare(Path(folder), 50_000_000, "column", repeats=1)


if __name__ == "__main__":
    main()
