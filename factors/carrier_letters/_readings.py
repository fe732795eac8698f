"""What the sheets of a letter give, for the accounts of one grid."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from factors.carrier_letters import _matching
from factors.carrier_letters._fitting import Fit
from factors.carrier_letters._grid import Grid, columns_of
from factors.carrier_letters._sheet import read_sheet
from factors.evidence.models import Evidence
from portal.records import files
from portal.tables.faults import BadTable
from portal.tables.header import Chosen
from portal.tables.matching import Unmatched


@dataclass
class Reading:
    source: Evidence
    # Empty if the sheet was refused.
    fitted: Fit | None = None
    refusal: BadTable | None = None
    notes: Sequence[str] = ()
    doubts: list[str] = field(default_factory=list)

    @property
    def needs_matching(self) -> bool:
        return isinstance(self.refusal, Unmatched)


def read(
    grid: Grid, content: bytes, chosen: Chosen | None = None
) -> tuple[Fit, list[str], list[str]]:
    """A sheet's figures fitted to the grid, with its notes and its doubts.

    Without `chosen`, the columns are matched as in the carrier's last such sheet.
    """
    columns = columns_of(grid.carrier)
    sheet = read_sheet(
        content, columns, chosen or _matching.remembered(grid.carrier, content, columns)
    )
    fitted = grid.fit(sheet)
    return fitted, sheet.notes, [*map(str, [*sheet.doubts, *fitted.doubts])]


def reading_of(grid: Grid, source: Evidence) -> Reading:
    try:
        fitted, notes, doubts = read(grid, files.read(source.file))
    except BadTable as refusal:
        return Reading(source, refusal=refusal)
    return Reading(source, fitted, notes=notes, doubts=doubts)
