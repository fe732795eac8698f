"""Adding to a carrier's evidence. The same file is stored once, however often it comes."""

from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.core.files import File
from django.db import transaction

from factors.evidence import form477
from factors.evidence.models import Evidence, Kind
from portal import clock, wording
from portal.records import documents, events, files
from portal.tables.faults import BadTable
from portal.users.models import Carrier, User

FAULTS_SHOWN = 20


def add_file(
    carrier: Carrier, kind: str, upload: File, *, by: User | None, as_of: date | None = None
) -> Evidence:
    """Check, read and keep an upload. A ValidationError names the file and its faults."""
    if kind == Kind.DOCUMENT:
        content_type = documents.content_type_of(upload)
        return _keep(Evidence(carrier=carrier, kind=kind), upload, by, content_type)
    documents.check_size(upload)
    upload.seek(0)
    try:
        summary = form477.summarise(upload.read())
    except BadTable as bad:
        raise ValidationError(_messages(upload, bad)) from bad
    evidence = Evidence(carrier=carrier, kind=kind, as_of=_data_date(as_of), summary=summary)
    return _keep(evidence, upload, by, "application/octet-stream")


def add_counts(
    carrier: Carrier, state: str, voip: int, switched: int, as_of: date | None, *, by: User | None
) -> Evidence:
    if voip + switched == 0:
        raise ValidationError({"switched": "The two counts cannot both be zero."})
    evidence = Evidence(
        carrier=carrier,
        kind=Kind.FORM_477,
        is_typed=True,
        as_of=_data_date(as_of),
        summary=form477.summarise_counts(state, voip, switched),
    )
    typed = f"state,as_of,voip_subscriptions,switched_lines\n{state},{as_of},{voip},{switched}\n"
    name = f"typed-form-477-counts-{state}-{as_of}.csv"
    return _keep(evidence, files.from_bytes(name, typed.encode()), by, "text/csv")


def with_data_date(evidence: Evidence, as_of: date | None) -> Evidence:
    """The same file under another data date. Filings that cite the first keep theirs."""
    copied: dict[str, Any] = {name: getattr(evidence, name) for name in ("carrier", "kind", "file")}
    found = Evidence.objects.filter(**copied, as_of=as_of).first()
    return found or Evidence.objects.create(
        **copied, as_of=_data_date(as_of), summary=evidence.summary
    )


def _data_date(as_of: date | None) -> date:
    if as_of is None:
        raise ValidationError({"as_of": "Give the date of the Form 477 data."})
    if as_of > clock.today():
        raise ValidationError({"as_of": "The data date cannot be in the future."})
    return as_of


def _keep(evidence: Evidence, upload: File, by: User | None, content_type: str) -> Evidence:
    same = evidence.carrier.evidence.filter(
        kind=evidence.kind, as_of=evidence.as_of, file__sha256=files.sha256(upload)
    )
    if found := same.filter(file__purged_at=None).first():
        return found
    stored = files.write(upload, content_type, by=by)
    with transaction.atomic():
        stored.save()
        evidence.file = stored
        evidence.save()
        events.record(
            "evidence.added",
            f"{stored} was added",
            by=by,
            carrier=evidence.carrier,
            staff_only=bool(by and by.company_role),  # They may yet decide not to send it.
        )
    return evidence


def _messages(upload: File, bad: BadTable) -> list[str]:
    messages = [f"{upload.name}: {fault}" for fault in bad.faults[:FAULTS_SHOWN]]
    if more := len(bad.faults[FAULTS_SHOWN:]):
        messages.append(f"It has {wording.counted(more, 'more fault')}.")
    return messages
