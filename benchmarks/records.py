"""The zip of ten years' records of 2,000 accounts, against Python's own zip of their letters."""

import sys
import zipfile
from datetime import UTC, datetime
from pathlib import Path

from benchmarks.measure import report, report_against, run
from benchmarks.pages import PORTAL, empty_portal

CARRIERS = 200
LETTERS = CARRIERS * 10 * 40 * 2
MOST_MEGABYTES = 300


def main() -> None:
    with empty_portal() as environment:
        code = f"from benchmarks.ten_years import main; main({CARRIERS})"
        run([*PORTAL, "shell", "-v0", "-c", code], environment)
        folder = Path(environment["PORTAL_DATA_DIR"])
        output, year = folder / "records.zip", datetime.now(UTC).year
        baseline = run([sys.executable, "-m", "zipfile", "-c", output, folder / "files"])
        export = [*PORTAL, "export_records", f"--output={output}", f"--to={year}-12-31"]
        export.append(f"--from={year - 10}-01-01")
        runs = {name: run([*export, f"--format={name}"], environment) for name in ("csv", "xlsx")}
        with zipfile.ZipFile(output) as made:
            assert sum(name.endswith(".pdf") for name in made.namelist()) == LETTERS
    for file_format, ours in runs.items():
        report_against(
            f"Ten years' records with {LETTERS:,} letters, {file_format}", ours, baseline
        )
    peak = max(ours.megabytes for ours in runs.values())
    report("Peak memory, against its limit", f"{peak:.0f} MB", f"{MOST_MEGABYTES} MB")


if __name__ == "__main__":
    main()
