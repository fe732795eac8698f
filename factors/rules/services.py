"""Which service a rate element is in."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from portal import wording


class PlacementEntry(NamedTuple):
    element: str
    # Empty takes the element out of its service.
    service: str
    effective_on: date
    id: int = 0


def services_on(placements: Iterable[PlacementEntry], on: date) -> dict[str, str]:
    """By each element's folded name. On one date, a correction beats what it corrects."""
    started = (one for one in placements if one.effective_on <= on)
    in_order = sorted(started, key=lambda one: (one.effective_on, one.id))
    return {wording.folded(one.element): one.service for one in in_order}
