"""What one `serve` must have to itself: its data folder and its port."""

import fcntl
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from django.conf import settings

from portal.errors import Refusal

LOCK_WAIT_SECONDS = 3


@contextmanager
def data_folder_lock(port: int = 0) -> Iterator[IO[str]]:
    """Wait briefly: after a kill -9 the lock is held until the old processes are gone."""
    with (settings.DATA_DIR / "serve.lock").open("w") as lock:
        deadline = time.monotonic() + LOCK_WAIT_SECONDS
        while not _try_to_lock(lock):
            if time.monotonic() > deadline:
                listening_socket(port).close()  # A busy port is the likelier thing to mend.
                raise Refusal(f"A portal is already serving {settings.DATA_DIR}. Stop it first.")
            time.sleep(0.1)
        yield lock


def _try_to_lock(lock: IO[str]) -> bool:
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def listening_socket(port: int) -> socket.socket:
    """The supervisor owns the socket, so requests wait while a dead web process is replaced."""
    try:
        return socket.create_server(("127.0.0.1", port), backlog=1024)
    except (PermissionError, OverflowError) as error:
        raise Refusal(f"Port {port} cannot be used. Choose one from 1024 to 65535.") from error
    except OSError as error:
        raise Refusal(
            f"Port {port} is already in use. Choose another with --port, or PORT= for make."
        ) from error
