"""Negotiated PVUs and PIUs. Only an agreement's last day can change once it is recorded."""

from copy import copy
from datetime import date

from django.core.exceptions import ValidationError
from django.core.files import File

from factors.rules.terms import overlap
from factors.tariffs.accounts import as_it_is_now
from factors.tariffs.changes import proposing
from factors.tariffs.models import Agreement
from factors.tariffs.proposals import Proposal
from portal import wording
from portal.errors import Precondition, Refusal, unconditional
from portal.records import events, knowledge
from portal.roles.models import User


def add(agreement: Agreement, *, by: User | None, document: File | None = None) -> Agreement:
    def propose() -> Proposal:
        agreement.account = as_it_is_now(agreement.account)
        _check(agreement)
        return Proposal(added=[agreement])

    with proposing(propose, f"The agreement {agreement} was recorded", by=by) as change:
        agreement.document = change.store(document)
        agreement.recorded_at, agreement.recorded_by = change.at, by
        agreement.save()
        terms = f"fixes {agreement.terms} from {wording.day(agreement.starts_on)}"
        _log(agreement, "added", terms, by)
    return agreement


def end(
    agreement: Agreement,
    last_day: date | None,
    *,
    by: User,
    precondition: Precondition = unconditional,
) -> None:
    """Set an agreement's last day. With None, the agreement goes on."""

    def propose() -> Proposal:
        agreement.refresh_from_db()
        if agreement.voids.exists():
            raise Refusal(f"The agreement {agreement} is void.")
        precondition()
        if last_day == agreement.ends_on:  # Saved twice, or with nothing changed.
            return Proposal()
        stored = copy(agreement)
        agreement.ends_on = last_day
        _check(agreement)
        return Proposal(added=[agreement], removed=[stored])

    what = f"The last day of the agreement {agreement} was {'set' if last_day else 'cleared'}"
    with proposing(propose, what, by=by) as change:
        if not change.proposal.added:
            return
        knowledge.keep_earlier_version(agreement, change.at)
        agreement.save(update_fields=["ends_on"])
        if last_day:
            _log(agreement, "ended", f"ends on {wording.day(last_day)}", by)
        else:
            _log(agreement, "continued", "has no last day", by)


def _check(agreement: Agreement) -> None:
    if not agreement.figures:
        raise ValidationError({"percent": "Give the agreed PVU, the agreed PIU or both."})
    if agreement.piu is not None and agreement.piu % 1:
        raise ValidationError({"piu": "A PIU is a whole number."})
    last_day = agreement.ends_on or date.max
    if last_day < agreement.starts_on:
        raise ValidationError({"ends_on": "The agreement cannot end before it starts."})
    for other in agreement.account.agreements.not_void().exclude(pk=agreement.pk):
        together = other.starts_on <= last_day and agreement.starts_on <= (
            other.ends_on or date.max
        )
        is_rival = other.figures.keys() & agreement.figures.keys()
        if together and is_rival and overlap(other.direction, agreement.direction):
            raise ValidationError(f"The agreement {other} already covers some of these days.")


def _log(agreement: Agreement, verb: str, terms: str, by: User | None) -> None:
    summary = f"The agreement {agreement} for {agreement.account} {terms}"
    events.record(f"agreement.{verb}", summary, by=by, carrier=agreement.account.carrier)
