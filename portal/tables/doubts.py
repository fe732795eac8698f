"""What a reading could not be sure of. Unlike a fault, it does not stop the file."""

import hashlib
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from portal.errors import Refusal
from portal.tables.faults import in_runs, shortened

UNTICKED = "Tick each doubt to say that you have checked it, or mend the file."


class Doubt(NamedTuple):
    seen: str
    rows: Sequence[int]
    advice: str
    # What the figure would be, where that can be told.
    otherwise: str = ""
    # The name of the column that is in doubt, or that an unused one seems to hold.
    about: str = ""

    def __str__(self) -> str:
        said = " ".join(filter(None, (self.seen, self.otherwise, self.advice)))
        return shortened(f"{rows_in_words(self.rows)}: {said}" if self.rows else said)


def rows_in_words(rows: Sequence[int]) -> str:
    return f"Row{'s' if len(rows) > 1 else ''} {in_runs(sorted(rows), limit=6)}"


def tick_of(doubt: str) -> str:
    """The value of a doubt's checkbox: a hash, so that a tick holds only for the words shown."""
    return hashlib.sha256(doubt.encode()).hexdigest()[:16]


def refuse_unless_ticked(doubts: Iterable[str], ticks: Collection[str]) -> None:
    if any(tick_of(doubt) not in ticks for doubt in doubts):
        raise Refusal(UNTICKED)
