"""Pages, certifying, letters and the export, at the usual size and at ten times that."""

import json
import os
import sys
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.measure import Run, report, run

USUAL_CARRIERS = 200


def at_size(carriers: int) -> tuple[dict[str, Any], Run]:
    with TemporaryDirectory() as folder:
        environment = {name: value for name, value in os.environ.items() if "_URL" not in name}
        environment |= {"PORTAL_DATA_DIR": folder, "DJANGO_SETTINGS_MODULE": "portal.settings"}
        environment.pop("PORTAL_S3_BUCKET", None)
        timed = run([sys.executable, "-m", "benchmarks.site", carriers], environment)
        export = run(
            [sys.executable, "-m", "portal", "export_factors", "--on=2100-01-01"], environment
        )
    assert export.output.count("\n") == carriers * 20 + 1
    return json.loads(timed.output), export


def main() -> None:
    (usual, export), (large, large_export) = at_size(USUAL_CARRIERS), at_size(USUAL_CARRIERS * 10)
    bare, _ = usual["pages"].pop("Bare page")
    for name, (time, _) in usual["pages"].items():
        report(name, f"{time:.1f} ms", f"{bare:.1f} ms", time / bare)
    for name, (time, queries) in usual["pages"].items():
        slower, more = large["pages"][name]
        figures = f"{slower:.1f} ms, {more} queries", f"{time:.1f} ms, {queries} queries"
        report(f"{name}, ten times the size", *figures, slower / time)
    report(
        "Certify a filing", f"{usual['certify']:.1f} ms", f"{bare:.1f} ms", usual["certify"] / bare
    )
    sealed, plain = usual["letters"]
    report(
        "A sealed letter, against plain WeasyPrint",
        f"{sealed:.0f} ms",
        f"{plain:.0f} ms",
        sealed / plain,
    )
    figures = tuple(
        f"{one.seconds:.1f} s, {one.megabytes:.0f} MB" for one in (large_export, export)
    )
    report("Export, ten times the size", *figures, large_export.seconds / export.seconds)


if __name__ == "__main__":
    main()
