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


def run(
    command: Sequence[object],
    environment: dict[str, str] | None = None,
    *,
    may_refuse: bool = False,
) -> Run:
    """With `may_refuse`, the output holds standard error too."""
    started = time.perf_counter()
    process = subprocess.Popen(
        list(map(str, command)),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT if may_refuse else None,
        text=True,
        env=environment,
    )
    assert process.stdout
    output = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    if status and not may_refuse:
        raise SystemExit(f"This failed: {command}")
    unit = 2**20 if sys.platform == "darwin" else 2**10
    return Run(time.perf_counter() - started, usage.ru_maxrss / unit, output)


def median(runs: Sequence[Run]) -> Run:
    return sorted(runs)[len(runs) // 2]


def report(work: str, figure: str, baseline: str = "", ratio: float | None = None) -> None:
    print(f"{work:66}{figure:>22}{baseline:>22}{f'{ratio:.2f} ×' if ratio else '':>10}", flush=True)


def in_turns(
    repeats: int, *commands: Sequence[object], environment: dict[str, str] | None = None
) -> list[Run]:
    """Each command's median, with bytecode cached as it is in any installation."""
    cached = (environment or dict(os.environ)) | {"PYTHONDONTWRITEBYTECODE": ""}
    run([sys.executable, "-m", "portal", "read_evidence", "--help"], cached)
    rounds = [[run(command, cached) for command in commands] for _ in range(repeats)]
    return [median(runs) for runs in zip(*rounds, strict=True)]


def report_against(work: str, ours: Run, baseline: Run) -> None:
    figure, other = (f"{one.seconds:.2f} s, {one.megabytes:.0f} MB" for one in (ours, baseline))
    report(work, figure, other, ours.seconds / baseline.seconds)
