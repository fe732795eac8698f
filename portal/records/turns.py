import threading
from collections.abc import Iterator
from contextlib import contextmanager


class Turns:
    """Lets only some of a worker's threads wait on one server, which may stall for minutes."""

    def __init__(self, count: int, patience: float = 5) -> None:
        self._free = threading.Semaphore(count)
        self._patience, self._is_stalled = patience, False

    @contextmanager
    def taken(self) -> Iterator[bool]:
        """Gives False if no turn came. Once one has not, the next do not wait for theirs."""
        has_turn = self._free.acquire(timeout=0 if self._is_stalled else self._patience)
        self._is_stalled = not has_turn
        try:
            yield has_turn
        finally:
            if has_turn:
                self._free.release()
