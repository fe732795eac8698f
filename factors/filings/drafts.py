"""A draft keeps all that was typed or uploaded until it is filed or discarded."""

import hashlib
from collections.abc import Iterable, Mapping
from uuid import UUID

from django.db import transaction

from factors.evidence.models import Evidence, Kind
from factors.filings.models import Draft, Filing
from factors.filings.occasion import Occasion
from factors.filings.submitting import Submission, submit
from factors.tariffs.models import Account
from portal import clock, wording
from portal.errors import Refusal
from portal.users.models import User

# The ways to give evidence, as the first step offers them.
FORM_477_FILE, TYPED_COUNTS, DOCUMENTS = "form477", "counts", "document"
LONGEST_VALUE = 10_000


def open_draft(account: Account, factor: str, direction: str) -> Draft:
    Occasion.of(account, factor, direction)
    return Draft.objects.get_or_create(account=account, factor=factor, direction=direction)[0]


@transaction.atomic
def repeat_last(account: Account, factor: str, direction: str) -> Draft:
    """A draft with the figure and the evidence of the last accepted filing."""
    last = Filing.objects.of_factor(account, factor, direction).accepted().first()
    if last is None:
        raise Refusal(f"Account {account} has no earlier filing to repeat.")
    draft = open_draft(account, factor, direction)
    evidence = list(last.evidence.filter(file__purged_at=None))
    typed = {"percent": wording.plain(last.percent), "way": DOCUMENTS if evidence else ""}
    for item in evidence:
        typed |= typed_values_of(item)
    draft.evidence.set(evidence)
    return remember(draft, typed)


def typed_values_of(evidence: Evidence) -> dict[str, str]:
    """What the first step would hold had this evidence just been given."""
    if evidence.kind == Kind.DOCUMENT:
        return {}
    typed = {"way": way_of(evidence), "as_of": str(evidence.as_of)}
    if evidence.is_typed:
        [counts] = evidence.summary["states"].values()
        typed |= {name: str(counts[name]) for name in ("voip", "switched")}
    return typed


def way_of(evidence: Evidence) -> str:
    return TYPED_COUNTS if evidence.is_typed else evidence.kind


@transaction.atomic
def remember(draft: Draft, typed: Mapping[str, str]) -> Draft:
    row = Draft.objects.filter(pk=draft.pk)
    kept = row.select_for_update().values_list("typed", flat=True).first() or {}
    draft.typed = kept | {
        name: value[:LONGEST_VALUE].replace("\0", "") for name, value in typed.items()
    }
    draft.saved_at = clock.now()
    row.update(typed=draft.typed, saved_at=draft.saved_at)
    return draft


@transaction.atomic
def attach(draft: Draft, evidence: Evidence) -> None:
    """Documents add up. New counts replace the old."""
    if evidence.kind != Kind.DOCUMENT:
        rivals = draft.evidence.filter(kind=evidence.kind, is_typed=evidence.is_typed)
        draft.evidence.remove(*rivals)
    draft.evidence.add(evidence)


def chosen_evidence(draft: Draft) -> list[Evidence]:
    """The evidence of the chosen way, and all documents. The rest stays, in case minds change."""
    ways = (draft.typed.get("way"), DOCUMENTS)
    return [item for item in draft.evidence.select_related("file") if way_of(item) in ways]


def agrees_with_typed(draft: Draft, evidence: Iterable[Evidence]) -> bool:
    """False once the first step was changed and left without pressing Continue."""
    ways = set()
    for item in evidence:
        ways.add(way_of(item))
        for name, value in typed_values_of(item).items():
            if draft.typed.get(name, "").replace(",", "").strip().lstrip("0") != value.lstrip("0"):
                return False
    return draft.typed.get("way") in ways


def fingerprint(draft: Draft, evidence: Iterable[Evidence], occasion: Occasion) -> str:
    """Changes when anything that the filer reviewed does, say in another tab or overnight."""
    facts = [draft.typed.get("percent"), occasion.quarter, occasion.is_late]
    facts += [item.pk for item in evidence]
    return hashlib.sha256(repr(facts).encode()).hexdigest()


def submission_key(draft_id: UUID) -> str:
    return f"draft:{draft_id}"


@transaction.atomic
def certify(draft: Draft, submission: Submission, *, by: User) -> Filing:
    filing = submit(submission, by=by)
    Draft.objects.filter(pk=draft.pk).delete()
    return filing
