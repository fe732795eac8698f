"""Filling in the grid from what was given above it, now or once a worker has read it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

from factors.evidence.models import Evidence, State
from factors.filings import _grid_draft, grid
from factors.filings._grid_row import Row
from portal.errors import Refusal
from portal.roles.models import Carrier, User

UNREAD = (State.READING, State.UNMAPPED)
LATE_LEFT_OUT = " For accounts that are late, tick “Also fill in those that are late”."


@dataclass
class Prefill:
    carrier: Carrier
    rows: Sequence[Row]
    with_late: bool = False
    # The most rows that any one way filled in.
    count: int = 0
    # For the filer: the rows that were not filled in, and why.
    notes: list[str] = field(default_factory=list)
    is_waiting: bool = False
    leaves_late: bool = field(init=False)

    def __post_init__(self) -> None:
        self.leaves_late = grid.has_late_and_open(self.rows) and not self.with_late

    @property
    def _chosen(self) -> list[Row]:
        """The rows to fill in, less any late ones that are to be left.

        Rows that have been filed stay in the list, to be named. They are never filled in unasked.
        """
        if not self.leaves_late:
            return list(self.rows)
        return [row for row in self.rows if not row.is_late or row.typed or row.duty.filed]

    def refusal(self, reason: str) -> Refusal:
        return Refusal(reason + LATE_LEFT_OUT if self.leaves_late else reason)

    def repeat_last(self) -> None:
        self._filled(grid.repeat_last(self._chosen, self.notes.append))

    def use_counts(
        self, by_state: Mapping[str, Sequence[int]], as_of: date | None, *, by: User
    ) -> None:
        # Counts for a state whose accounts are all late can only be meant for those.
        chosen = self._chosen
        on_time = {_state_of(row) for row in chosen if row.occasion.is_pvu and row.is_wanted}
        rows = [row for row in chosen if _state_of(row) in on_time]
        rows += [row for row in self.rows if _state_of(row) not in on_time]
        self._filled(grid.use_counts(rows, by_state, as_of, by=by, note=self.notes.append))
        _grid_draft.mark_counts_used(self.carrier)

    def use_evidence(self, evidence: Evidence) -> None:
        if evidence.state in UNREAD:
            _grid_draft.wait_for(self.carrier, evidence, with_late=self.with_late)
            self.is_waiting = True
        elif evidence.state == State.REFUSED:
            raise Refusal(f"{evidence}: {' '.join(evidence.faults)}")
        else:
            try:
                self._filled(grid.use_evidence(self._chosen, evidence, self.notes.append))
            except Refusal as refusal:
                raise self.refusal(str(refusal)) from refusal

    def _filled(self, count: int) -> None:
        self.count = max(self.count, count)


def from_files_now_read(carrier: Carrier, rows: Sequence[Row], awaited: list[Evidence]) -> Prefill:
    """Finish what the filer asked for, with each awaited file that has been read since."""
    read = [evidence for evidence in awaited if evidence.state not in UNREAD]
    if not read:
        return Prefill(carrier, [])
    prefill = Prefill(carrier, rows, _grid_draft.fills_late(carrier))
    for evidence in read:
        try:
            prefill.use_evidence(evidence)
        except Refusal as refusal:
            prefill.notes.append(str(refusal))
    _grid_draft.stop_waiting(carrier, read)
    return prefill


def _state_of(row: Row) -> str:
    return row.duty.account.tariff.state
