"""How often a clean, realistic file of calls raises a doubt, and what the checks cost."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from unittest.mock import patch

from benchmarks.call_detail import written
from benchmarks.measure import report
from factors.evidence import area_codes
from factors.evidence.calls import layouts, measuring, reading, sources
from factors.evidence.shares import Scope
from tests.doubts import realistic

SIZES = (40, 400, 4000)
SEEDS = range(100, 110)


def doubts_in(path: Path) -> list[str]:
    with sources.unpacked(path, sample_only=True) as [source]:
        layout = layouts.guess(layouts.shape_of(source))
    summary = reading.summarise(path, layout, area_codes.bundled())
    return measuring.measure([summary], Scope("OH", "America/New_York")).warnings


def count_false_alarms(path: Path) -> None:
    cases = [(seed, size, style) for seed in SEEDS for size in SIZES for style in realistic.STYLES]
    cases += [(seed, 100_000, style) for seed, style in enumerate(realistic.STYLES)]
    doubted = 0
    for seed, size, style in cases:
        path.write_text("\n".join(realistic.lines_of(realistic.calls(seed, size, **style))))
        if doubts := doubts_in(path):
            doubted += 1
            print(f"  seed {seed}, {size:,} calls, {style}: {doubts}", file=sys.stderr)
    print(f"Clean files with a doubt: {doubted} of {len(cases)}")


def seconds_to_read(path: Path) -> float:
    began = perf_counter()
    doubts_in(path)
    return perf_counter() - began


def time_the_checks(path: Path, calls: int) -> None:
    written(path, calls)
    pairs = []
    for _ in range(5):
        with patch.object(reading._Reader, "doubts_about", lambda *_: {"warnings": []}):
            without = seconds_to_read(path)
        pairs.append((seconds_to_read(path), without))
    checked, without = (sorted(times)[2] for times in zip(*pairs, strict=True))
    figures = (f"{time:.2f} s" for time in (checked, without))
    report(f"{calls:,} calls, with the checks and without", *figures, ratio=checked / without)


def main() -> None:
    with TemporaryDirectory() as folder:
        for calls in (25_000, 1_000_000, 5_000_000):
            time_the_checks(Path(folder, "calls.csv"), calls)
        count_false_alarms(Path(folder, "calls.csv"))


if __name__ == "__main__":
    main()
