import re
from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

from portal import wording
from portal.errors import Refusal

# Reading stops here, so that a file that is wrong throughout does not fill the memory.
MOST_FAULTS = 10_000
STOPPED = f"Reading stopped after {MOST_FAULTS:,} faults. There may be more."
_LONG_QUOTE = re.compile("“([^“”]{80})[^“”]{20,}”")
_LONGEST_MESSAGE = 1000
QUOTED = re.compile("“.*?”")
# In quotes, a date, or a code or a number.
VALUE = re.compile(r"“.*?”|[A-Z][a-z]+ \d+, \d+|[\w-]*\d[\w-]*")


class Fault(NamedTuple):
    """What is wrong, and where. Rows are numbered as a spreadsheet or an editor shows them."""

    message: str
    row: int | None = None
    column: str = ""

    def __str__(self) -> str:
        return str(Message(self.message, [self.row] if self.row else [], self.column))


class Message(NamedTuple):
    """One fault, with all the rows that have it."""

    text: str
    rows: list[int]
    column: str = ""

    @property
    def where(self) -> str:
        return in_runs(self.rows)

    def __str__(self) -> str:
        place = [f"Row{'s' if len(self.rows) > 1 else ''} {self.where}"] if self.rows else []
        place += [f"column {self.column}"] if self.column else []
        return f"{', '.join(place)}: {self.text}" if place else self.text


class BadTable(Refusal):
    def __init__(self, *faults: Fault | str) -> None:
        found = (fault if isinstance(fault, Fault) else Fault(fault) for fault in faults)
        short = (fault._replace(message=shortened(fault.message)) for fault in found)
        self.faults = sorted(short, key=lambda fault: fault.row or 0)
        self.messages = messages_of(self.faults)
        super().__init__("\n".join(map(str, self.messages)))


def shortened(message: str) -> str:
    """The message with long quotations cut.

    A cell may hold megabytes, and its start is enough to find it by.
    """
    message = _LONG_QUOTE.sub(r"“\1…”", message)
    if len(message) > _LONGEST_MESSAGE:  # The cell is not in quotes, or has quotes of its own.
        return f"{message[: _LONGEST_MESSAGE // 2]}…{message[-_LONGEST_MESSAGE // 4 :]}"
    return message


def messages_of(faults: Iterable[Fault]) -> list[Message]:
    """The faults as messages. Those that differ only in their rows and values share one."""
    alike: dict[tuple[str, str], list[Fault]] = {}
    for fault in faults:
        what, _, file_name = fault.message.partition(" (in ")
        kind = VALUE.sub("", what) + file_name if fault.row else fault.message
        # Two faults in one row are two messages, however alike.
        same = alike.setdefault((fault.column, kind), [])
        if same and same[-1].row == fault.row:
            same = alike.setdefault((fault.column, fault.message), [])
        same.append(fault)
    messages = []
    for same in alike.values():
        values = dict.fromkeys(value for f in same for value in QUOTED.findall(f.message)[:1])
        others = list(values)[1:]
        likewise = f" Likewise {wording.listed(others, limit=5)}." if others else ""
        if not others and len({fault.message for fault in same}) > 1:
            likewise = " Likewise for the other rows' values."
        rows = sorted({fault.row for fault in same if fault.row})
        messages.append(Message(same[0].message + likewise, rows, same[0].column))
    return messages


def in_runs(rows: Iterable[int], limit: int = 40) -> str:
    """Such as "2 to 41, 57 and 58"."""
    runs: list[list[int]] = []
    for _, pairs in groupby(enumerate(rows), key=lambda pair: pair[1] - pair[0]):
        run = [row for _, row in pairs]
        runs += [run] if len(run) > 2 else [[row] for row in run]
    named = [f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs[:limit]]
    more = sum(map(len, runs[limit:]))
    return wording.listed([*named, f"{more:,} more"] if more else named)
