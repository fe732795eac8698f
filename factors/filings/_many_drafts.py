"""Reads and saves thousands of drafts in a few statements, for the grid."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from django.db import transaction

from factors.evidence.models import Evidence
from factors.filings._suggestions import enter
from factors.filings.models import Draft
from portal.paging import batches_of

ROWS_AT_A_TIME = 500


@dataclass
class Edit:
    """What has been done to a draft in memory. The draft may be new."""

    draft: Draft
    typed: dict[str, str] = field(default_factory=dict)
    suggested: dict[str, str] = field(default_factory=dict)
    # All of its evidence, if that has changed.
    evidence: list[Evidence] | None = None


def evidence_of(model: Any, ids: Sequence[Any]) -> dict[Any, list[Evidence]]:
    """The evidence of drafts or of filings, by their ids. A file that many cite is loaded once."""
    owner, links = model._meta.model_name, model.evidence.through.objects.order_by("evidence_id")
    pairs = [
        pair
        for some in batches_of(ids, ROWS_AT_A_TIME)
        for pair in links.filter(**{f"{owner}__in": some}).values_list(owner, "evidence")
    ]
    evidence = Evidence.objects.select_related("file", "carrier").in_bulk({pk for _, pk in pairs})
    found = defaultdict(list)
    for owner_id, evidence_id in pairs:
        found[owner_id].append(evidence[evidence_id])
    return found


def save(edits: Sequence[Edit]) -> None:
    """Save the drafts, each batch in a short transaction. What another tab has typed is kept."""
    for some in batches_of(edits, ROWS_AT_A_TIME):
        with transaction.atomic():
            saved = _save_typed(some)
            _save_evidence([edit for edit in saved if edit.evidence is not None])


def _save_typed(edits: list[Edit]) -> list[Edit]:
    drafts = [edit.draft for edit in edits]
    # Another tab may have begun one for the same slot.
    Draft.objects.bulk_create([one for one in drafts if one._state.adding], ignore_conflicts=True)
    own = Draft.objects.filter(account__in={draft.account_id for draft in drafts})
    stored = {_slot_of(draft): draft for draft in own.select_for_update().order_by("pk")}
    # One that is gone has just been filed or discarded. It must not come back, because its id is
    # the key of that filing, and certifying it again would file nothing.
    edits = [edit for edit in edits if _slot_of(edit.draft) in stored]
    for edit in edits:
        present = stored[_slot_of(edit.draft)]
        draft = edit.draft
        draft.pk, draft.typed, draft.suggested = present.pk, present.typed, present.suggested
        enter(draft, edit.typed, edit.suggested)
    Draft.objects.bulk_create(
        [edit.draft for edit in edits],
        update_conflicts=True,
        unique_fields=["id"],
        update_fields=["quarter", "typed", "suggested", "copied", "saved_at"],
    )
    return edits


def _save_evidence(edits: list[Edit]) -> None:
    link = Draft.evidence.through
    link.objects.filter(draft__in=[edit.draft.pk for edit in edits]).delete()
    link.objects.bulk_create(
        link(draft=edit.draft, evidence=item) for edit in edits for item in edit.evidence or ()
    )


def _slot_of(draft: Draft) -> tuple[object, ...]:
    return draft.account_id, draft.factor, draft.direction, draft.service
