"""A script that ends the supervisor's processes if the supervisor itself is killed.

Each line on standard input lists the current process groups. Input ends when the supervisor does.
"""

import os
import signal
import sys
from contextlib import suppress

if __name__ == "__main__":
    groups: list[str] = []
    for line in sys.stdin:
        groups = line.split()
    for group in groups:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(int(group), signal.SIGKILL)
