"""Runs a whole process, and reports its wall time and peak memory."""

import os
import subprocess
import sys
import time
from collections.abc import Sequence
from typing import NamedTuple


class Run(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def run(command: Sequence[object], environment: dict[str, str] | None = None) -> Run:
    started = time.perf_counter()
    process = subprocess.Popen(
        list(map(str, command)), stdout=subprocess.PIPE, text=True, env=environment
    )
    assert process.stdout
    output = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"This failed: {command}")
    unit = 2**20 if sys.platform == "darwin" else 2**10
    return Run(time.perf_counter() - started, usage.ru_maxrss / unit, output)


def median(runs: Sequence[Run]) -> Run:
    return sorted(runs)[len(runs) // 2]


def report(work: str, figure: str, baseline: str = "", ratio: float | None = None) -> None:
    print(f"{work:58}{figure:>22}{baseline:>22}{f'{ratio:.2f} ×' if ratio else '':>10}", flush=True)
