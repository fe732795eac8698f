"""Runs a real command that sends itself a signal at a chosen step.

The steps are each SQL statement about to run, each commit, and each file opened, moved or
removed. A point is a list of patterns, which steps must match one after the other.
"""

import builtins
import io
import json
import os
import re
import signal
import subprocess
import sys
from contextlib import contextmanager


def kill(portal, point, *arguments):
    with _started(portal, signal.SIGKILL, point, arguments) as process:
        output, _ = process.communicate(timeout=300)
    assert process.returncode == -signal.SIGKILL, f"It never came to {point}.\n{output}"


@contextmanager
def paused(portal, point, *arguments):
    """The command stands still during the block. Then it goes on, and has to succeed."""
    with _started(portal, signal.SIGSTOP, point, arguments) as process:
        _, status = os.waitpid(process.pid, os.WUNTRACED)
        assert os.WIFSTOPPED(status), f"It never came to {point}.\n{process.stdout.read()}"
        yield
        process.send_signal(signal.SIGCONT)
        output, _ = process.communicate(timeout=300)
    assert process.returncode == 0, output


@contextmanager
def _started(portal, number, point, arguments):
    order = json.dumps([number, point])
    with subprocess.Popen(
        [sys.executable, __file__, order, *map(str, arguments)],
        env=portal.environment | {"PYTHONSAFEPATH": "1"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def watch(step):
    """Call `step` with a line that describes each step."""
    from django.db.backends.base.base import BaseDatabaseWrapper
    from django.db.backends.utils import CursorWrapper

    def around(owner, name, before=None, after=None):
        real = getattr(owner, name)

        def watched(*arguments, **options):
            if before:
                step(f"{before} {arguments}")
            result = real(*arguments, **options)
            if after:
                step(f"{after} {arguments}")
            return result

        setattr(owner, name, watched)

    around(CursorWrapper, "execute", before="running")
    around(CursorWrapper, "executemany", before="running")
    around(BaseDatabaseWrapper, "commit", before="committing", after="committed")
    for owner in (builtins, io, os):
        around(owner, "open", after="opened")
    around(os, "replace", before="moving", after="moved")
    around(os, "unlink", before="removing")


def main():
    from portal import cli

    number, patterns = json.loads(sys.argv.pop(1))

    def step(line):
        if patterns and re.search(patterns[0], line):
            del patterns[0]
            if not patterns:
                os.kill(os.getpid(), number)

    watch(step)
    cli.main()


if __name__ == "__main__":
    main()
