"""Negotiated PVUs. Only an agreement's last day can change once it is recorded."""

from datetime import date

from django.core.exceptions import ValidationError
from django.core.files import File
from django.db import transaction

from factors.rules.terms import overlap
from factors.tariffs.models import Account, Agreement
from portal import wording
from portal.records import documents, events
from portal.roles.models import User


@transaction.atomic
def add(agreement: Agreement, *, by: User | None, document: File | None = None) -> Agreement:
    _check(agreement)
    agreement.document = documents.store_document(document, by=by)
    agreement.recorded_by = by
    agreement.save()
    terms = f"{wording.percent(agreement.percent)} from {wording.day(agreement.starts_on)}"
    _log(agreement, "added", f"fixes the PVU at {terms}", by)
    return agreement


@transaction.atomic
def end(agreement: Agreement, last_day: date, *, by: User) -> None:
    agreement.ends_on = last_day
    _check(agreement)
    agreement.save(update_fields=["ends_on"])
    _log(agreement, "ended", f"ends on {wording.day(last_day)}", by)


def _check(agreement: Agreement) -> None:
    Account.objects.lock(agreement.account)
    last_day = agreement.ends_on or date.max
    if last_day < agreement.starts_on:
        raise ValidationError({"ends_on": "The agreement cannot end before it starts."})
    for other in agreement.account.agreements.exclude(pk=agreement.pk):
        together = other.starts_on <= last_day and agreement.starts_on <= (
            other.ends_on or date.max
        )
        if together and overlap(other.direction, agreement.direction):
            raise ValidationError(f"The agreement {other} already covers some of these days.")


def _log(agreement: Agreement, verb: str, terms: str, by: User | None) -> None:
    summary = f"The agreement {agreement} for {agreement.account} {terms}"
    events.record(f"agreement.{verb}", summary, by=by, carrier=agreement.account.carrier)
