"""Adding and changing a profile's revisions."""

from django.core.exceptions import ValidationError

from factors.rules.terms import Method
from factors.tariffs.models import Revision
from portal import wording


def check(revision: Revision) -> None:
    revision.clean_fields()
    faults = {}
    others = revision.tariff.revisions.exclude(pk=revision.pk)
    ends_on = revision.tariff.ends_on
    if others.filter(starts_on=revision.starts_on).exists():
        faults["starts_on"] = f"Another revision starts on {wording.day(revision.starts_on)}."
    if ends_on and revision.starts_on > ends_on:
        faults["starts_on"] = f"The profile ends before then, on {wording.day(ends_on)}."
    if revision.filings_from and revision.filings_from >= revision.starts_on:
        faults["filings_from"] = "This must be before the revision applies, or left empty."
    if revision.method == Method.CALL_DETAIL and not revision.call_detail_offered:
        faults["method"] = "This tariff does not offer the call-detail method."
    if revision.initial_deadline is None:
        if revision.retroactive_to:
            faults["initial_deadline"] = "An initial factor that reaches back needs a deadline."
    elif revision.retroactive_to and revision.retroactive_to > revision.initial_deadline:
        faults["retroactive_to"] = "This must not be after the deadline for the initial factor."
    if revision.nonrecurring_pvu and not revision.facility_pvu:
        faults["nonrecurring_pvu"] = "There is no facility PVU to apply."
    if faults:
        raise ValidationError(faults)
