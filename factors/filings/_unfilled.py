"""Why some of the grid's rows were not filled in, in sentences that name their accounts."""

from collections.abc import Sequence

from factors.evidence.models import Evidence
from factors.filings._grid_row import Row
from portal import wording
from portal.errors import Refusal

MOST_NAMED = 20


def not_covered(evidence: Evidence, refused: Sequence[tuple[Row, Refusal]]) -> list[str]:
    # Nobody expects VoIP counts to give a PIU.
    refused = [
        (row, why)
        for row, why in refused
        if row.occasion.is_pvu or evidence.kind in row.duty.slot.kind.measured_by
    ]
    if not refused:
        return []
    first_row, reason = refused[0]
    sentence = f"{evidence} does not cover {_named([row for row, _ in refused])}."
    if all(str(why) == str(reason) for _, why in refused):
        return [f"{sentence} {reason}"]
    return [f"{sentence} For {first_row.duty.account}: {reason}"]


def already_filed(rows: Sequence[Row]) -> list[str]:
    if not rows:
        return []
    verb = "has" if len(rows) == 1 else "have"
    return [
        f"{_named(rows)} {verb} already filed for this quarter. "
        "To amend a filing, type its factor and give the evidence."
    ]


def already_begun(rows: Sequence[Row]) -> list[str]:
    if not rows:
        return []
    if len(rows) == 1:
        return [f"The draft for {_named(rows)} was left as it is."]
    return [f"The drafts for {_named(rows)} were left as they are."]


def _named(rows: Sequence[Row]) -> str:
    duties = (row.duty for row in rows)
    return wording.listed(
        (f"{d.account} ({d.account.tariff.place}, {d.slot.label})" for d in duties),
        limit=MOST_NAMED,
    )
