from typing import NamedTuple

from portal.errors import Refusal


class Fault(NamedTuple):
    """What is wrong, and where. Rows are numbered as a spreadsheet or an editor shows them."""

    message: str
    row: int | None = None
    column: str = ""

    def __str__(self) -> str:
        place = [f"Row {self.row}"] if self.row else []
        place += [f"column {self.column}"] if self.column else []
        return f"{', '.join(place)}: {self.message}" if place else self.message


class BadTable(Refusal):
    def __init__(self, *faults: Fault | str) -> None:
        found = (fault if isinstance(fault, Fault) else Fault(fault) for fault in faults)
        self.faults = sorted(found, key=lambda fault: fault.row or 0)
        super().__init__("\n".join(map(str, self.faults)))
