"""Starts processes, replaces those that die, and takes them all along when it ends."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Self

from portal.datadir import PACKAGE_DIR
from portal.serving.processes import Process

GRACE_SECONDS = 8
POLL_SECONDS = 0.5


class Supervisor:
    def __init__(self, lock: IO[str], say: Callable[[str], None]) -> None:
        self._lock = lock
        self._say = say
        self._running: dict[subprocess.Popen[bytes], Process] = {}

    def __enter__(self) -> Self:
        self._reaper = subprocess.Popen(
            [sys.executable, "-I", Path(__file__).with_name("reaper.py")],
            stdin=subprocess.PIPE,
            text=True,
            pass_fds=[self._lock.fileno()],
            start_new_session=True,
        )
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, signal.default_int_handler)
        return self

    def __exit__(self, kind: type[BaseException] | None, *details: object) -> bool:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, signal.SIG_IGN)
        # The broker goes last, since the workers complain when it leaves before them.
        self._stop([child for child, spec in self._running.items() if spec.name != "broker"])
        self._stop(list(self._running))
        self._reaper.communicate()
        return kind is KeyboardInterrupt

    def start(self, process: Process) -> None:
        search_path = [str(PACKAGE_DIR.parent), *filter(None, [os.environ.get("PYTHONPATH")])]
        child = subprocess.Popen(
            process.command,
            env=os.environ
            | {
                "PYTHONPATH": os.pathsep.join(search_path),
                "PYTHONUNBUFFERED": "1",
                # Django's checks would load every page into each worker, and slow its start.
                "CELERY_SKIP_CHECKS": "1",
                # Libraries' long warnings would push the sign-ins off the screen.
                "PYTHONWARNINGS": "ignore:You're running the worker with",
            },
            stdin=subprocess.DEVNULL,
            pass_fds=process.shared_fds,
            start_new_session=True,
        )
        self._running[child] = process
        self._tell_reaper()

    def keep_running(self) -> None:
        while True:
            time.sleep(POLL_SECONDS)
            for child, process in list(self._running.items()):
                if child.poll() is not None:
                    self._say(f"The {process.name} stopped ({child.returncode}). Restarting it.")
                    self._forget(child)
                    self.start(process)

    def _stop(self, children: list[subprocess.Popen[bytes]]) -> None:
        for child in children:
            child.terminate()
        deadline = time.monotonic() + GRACE_SECONDS
        for child in children:
            with suppress(subprocess.TimeoutExpired):
                child.wait(max(deadline - time.monotonic(), 0))
            self._forget(child)

    def _forget(self, child: subprocess.Popen[bytes]) -> None:
        """End whatever is left of the child and its own children."""
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(child.pid, signal.SIGKILL)
        child.wait()
        del self._running[child]
        self._tell_reaper()

    def _tell_reaper(self) -> None:
        with suppress(BrokenPipeError):
            print(*(child.pid for child in self._running), file=self._reaper.stdin, flush=True)
