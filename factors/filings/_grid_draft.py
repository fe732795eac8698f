"""Keeps what is given in the grid for all of its rows: counts, files being read, a certificate."""

import re
from collections.abc import Mapping

from django.db import transaction
from django.db.models import QuerySet

from factors.evidence.models import Evidence
from factors.filings import _certificates, drafts
from factors.filings.models import GridDraft
from factors.rules.calendar import Quarter
from portal import clock
from portal.roles.models import Carrier, User

COUNTS_FIELD = re.compile("as_of|(voip|switched)-[A-Z]{2}")
OTHER_FIELDS = ("way", "explanation", "certifier_name", "certifier_title")


def typed_for(carrier: Carrier) -> dict[str, str]:
    draft = _current(carrier).first()
    return draft.typed if draft else {}


def keeps(name: str) -> bool:
    return name in OTHER_FIELDS or bool(COUNTS_FIELD.fullmatch(name))


def remember(carrier: Carrier, posted: Mapping[str, str], *, by: User) -> None:
    names = [name for name in posted if keeps(name)]
    if not names:
        return
    typed = drafts.storable(_certificates.as_typed_by(by, {name: posted[name] for name in names}))
    with transaction.atomic():
        draft = _locked(carrier)
        changed = [name for name, value in typed.items() if draft.typed.get(name, "") != value]
        draft.has_new_counts |= any(map(COUNTS_FIELD.fullmatch, changed))
        draft.typed |= typed
        draft.save()


def has_new_counts(carrier: Carrier) -> bool:
    return _current(carrier).filter(has_new_counts=True).exists()


def mark_counts_used(carrier: Carrier) -> None:
    _current(carrier).update(has_new_counts=False)


@transaction.atomic
def wait_for(carrier: Carrier, evidence: Evidence, *, with_late: bool) -> None:
    draft = _locked(carrier)
    draft.with_late = with_late
    draft.save()
    draft.awaited.add(evidence)


def awaited(carrier: Carrier) -> list[Evidence]:
    own = Evidence.objects.filter(grid_drafts__in=_current(carrier), file__purged_at=None)
    return list(own.select_related("file", "carrier"))


def fills_late(carrier: Carrier) -> bool:
    return _current(carrier).filter(with_late=True).exists()


def stop_waiting(carrier: Carrier, files: list[Evidence]) -> None:
    links = GridDraft.awaited.through.objects
    links.filter(griddraft__carrier=carrier, evidence__in=files).delete()


def discard(carrier: Carrier) -> None:
    with transaction.atomic():
        # Its row is locked before its links to files, as whoever edits it does.
        for draft in GridDraft.objects.select_for_update().filter(carrier=carrier):
            draft.delete()


def _quarter() -> str:
    return str(Quarter.reported_on(clock.today()))


def _current(carrier: Carrier) -> QuerySet[GridDraft]:
    return GridDraft.objects.filter(carrier=carrier, quarter=_quarter())


def _locked(carrier: Carrier) -> GridDraft:
    """The carrier's grid draft, with its row locked. One of an earlier quarter is emptied first."""
    draft, _ = GridDraft.objects.select_for_update().get_or_create(carrier=carrier)
    if draft.quarter != _quarter():
        draft.awaited.clear()
        draft.quarter, draft.typed, draft.has_new_counts = _quarter(), {}, False
    return draft
