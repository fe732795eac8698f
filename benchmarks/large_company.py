"""Staff's changes and billing's lists at ten times the usual size, and a huge faulty file."""

from pathlib import Path

from benchmarks.measure import report_against, run
from benchmarks.pages import CARRIERS, PORTAL, empty_portal, run_main_of

UNKNOWN_ROWS = 1_500_000


def main() -> None:
    with empty_portal() as environment:
        run_main_of("changes", environment)
        folder = Path(environment["PORTAL_DATA_DIR"])
        environment["DATABASE_URL"] = f"sqlite:///{folder}/{CARRIERS[1]}.sqlite3"
        refusals = []
        for rows in (UNKNOWN_ROWS, 1):
            with (folder / "unknown.csv").open("w") as file:
                file.write("account,factor,percent,received_on\n")
                file.writelines(f"UNKNOWN-{n:07},pvu,4,2020-01-05\n" for n in range(rows))
            refusals.append(
                run([*PORTAL, "import_filings", file.name], environment, may_refuse=True)
            )
            assert "There is no account “UNKNOWN-0000000”" in refusals[-1].output
    report_against("Refusing 50 MB of filings for unknown accounts, against one row", *refusals)


if __name__ == "__main__":
    main()
