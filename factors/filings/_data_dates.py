"""A Form 477 file has no date inside, and must not inherit that of the counts before it."""

from collections.abc import Collection
from datetime import date

from django.core.files import File
from django.db import transaction
from django.db.models import Min

from factors.evidence.forms import data_dates
from factors.evidence.models import Kind
from factors.filings import drafts
from factors.filings.models import Draft
from portal import clock
from portal.records import files
from portal.roles.models import User


def data_date_for(draft: Draft, upload: File, shown: date | None, *, by: User) -> date | None:
    """The data date for a newly uploaded Form 477 file.

    That is the date on the page, unless it is only there because the counts being replaced had it.
    The file then gets the date that it had before, or else the latest one.
    """
    if not draft.evidence.filter(kind=Kind.FORM_477, as_of=shown).exists():
        return shown
    own = draft.account.carrier.evidence.visible_to(by)
    same = own.filter(kind=Kind.FORM_477, file__sha256=files.sha256(upload))
    if same.filter(drafts=draft, as_of=shown).exists():  # Not a new file after all.
        return shown
    return same.aggregate(first=Min("as_of"))["first"] or data_dates(clock.today())[0]


@transaction.atomic
def detach(draft: Draft, evidence_ids: Collection[int]) -> None:
    """A Form 477 file that is removed takes its data date with it."""
    has_counts = draft.evidence.filter(pk__in=evidence_ids, kind=Kind.FORM_477).exists()
    drafts.remember(draft, {"as_of": ""} if has_counts else {})  # First, since it locks the draft.
    draft.evidence.remove(*evidence_ids)
