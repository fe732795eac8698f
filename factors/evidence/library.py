"""Adding evidence. Each owner's file is stored once, however often it comes."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.core.files import File
from django.db import transaction

from factors.evidence import form477, mapping, readings, tables
from factors.evidence.calls.sources import LARGEST_UPLOAD
from factors.evidence.models import Evidence, Kind, State
from factors.rules.calendar import Quarter
from factors.rules.kinds import kind_of
from factors.rules.terms import Factor
from portal import clock
from portal.records import documents, events, files, jobs
from portal.roles.models import Carrier, User
from portal.tables.faults import BadTable
from portal.tables.matching import Unmatched

# A larger table is read by a worker, so that the page need not wait for it.
READ_AT_ONCE = 1024 * 1024
UNKNOWN_TYPE = "application/octet-stream"


def add_file(
    carrier: Carrier | None,
    kind: str,
    upload: File,
    *,
    by: User | None,
    as_of: date | None = None,
    factor: str = Factor.PVU,
    **said: str,
) -> Evidence:
    """Check and keep an upload, and read it or have it read. A ValidationError names the file.

    For call detail, `factor` and `said` are passed on to `mapping.read_if_known`.
    """
    evidence = Evidence(carrier=carrier, kind=kind)
    if kind == Kind.DOCUMENT:
        return _keep(evidence, upload, by, documents.content_type_of(upload))
    factor_kind = kind_of(factor)
    if factor_kind.takes_documents_only:
        raise ValidationError(f"{upload.name}: {factor_kind.why_documents_only}")
    if kind == Kind.CALL_DETAIL:
        documents.check_size(upload, LARGEST_UPLOAD)
        evidence.state = State.UNMAPPED
        kept = _keep(evidence, upload, by, UNKNOWN_TYPE, needs_ip=factor_kind.needs_ip)
        return mapping.read_if_known(kept, factor, **said) if kept.state == State.UNMAPPED else kept

    documents.check_size(upload)
    if kind == Kind.FORM_477:
        evidence.as_of = _data_date(as_of)
    if upload.size > READ_AT_ONCE and kind != Kind.NUMBER_LIST:
        evidence.state = State.READING
    else:
        upload.seek(0)
        try:
            evidence.summary = _summary(evidence, upload.read())
        except Unmatched:
            evidence.state = State.UNMAPPED
        except BadTable as bad:
            raise ValidationError(
                [f"{upload.name}: {text}" for text in readings.texts(bad)]
            ) from bad
    return _keep(evidence, upload, by, UNKNOWN_TYPE)


def add_recognised(
    carrier: Carrier, upload: File, content_type: str, *, by: User | None
) -> Evidence:
    """Keep as a document a file that the caller has read, and so knows the type of."""
    documents.check_size(upload)
    return _keep(Evidence(carrier=carrier, kind=Kind.DOCUMENT), upload, by, content_type)


def add_counts(
    carrier: Carrier, state: str, voip: int, switched: int, as_of: date | None, *, by: User | None
) -> Evidence:
    if voip + switched == 0:
        raise ValidationError({"switched": "The two counts cannot both be zero."})
    evidence = Evidence(carrier=carrier, kind=Kind.FORM_477, is_typed=True, as_of=_data_date(as_of))
    evidence.summary = form477.summarise_counts(state, voip, switched)
    typed = f"state,as_of,voip_subscriptions,switched_lines\n{state},{as_of},{voip},{switched}\n"
    name = f"typed-form-477-counts-{state}-{as_of}.csv"
    return _keep(evidence, files.from_bytes(name, typed.encode()), by, "text/csv")


def add_minutes(
    carrier: Carrier, quarter: Quarter, direction: str, ip: Decimal, total: Decimal, *, by: User
) -> Evidence:
    if not total:
        raise ValidationError({"total_minutes": "The total cannot be zero."})
    if ip > total:
        raise ValidationError({"ip_minutes": "This cannot be more than the total."})
    typed = f"period,direction,total_minutes,ip_minutes\n{quarter},{direction},{total:f},{ip:f}\n"
    evidence = Evidence(carrier=carrier, kind=Kind.TRAFFIC_STUDY, is_typed=True)
    evidence.summary = readings.summarise_table(Kind.TRAFFIC_STUDY, typed.encode())
    name = f"typed-traffic-study-{quarter}.csv"
    return _keep(evidence, files.from_bytes(name, typed.encode()), by, "text/csv")


def with_data_date(evidence: Evidence, as_of: date | None) -> Evidence:
    """The same file under another data date. Filings that cite the first keep theirs."""
    if evidence.as_of == as_of:
        return evidence
    copied: dict[str, Any] = {
        name: getattr(evidence, name)
        for name in ("carrier", "kind", "file", "is_typed", "is_from_company")
    }
    dated = Evidence.objects.filter(**copied, as_of=as_of, read_again_as=None)
    found = next((one for one in dated if one.layout == evidence.layout), None)
    return found or Evidence.objects.create(
        **copied, as_of=_data_date(as_of), summary=evidence.summary, layout=evidence.layout
    )


def copy_for(carrier: Carrier, evidence: Evidence) -> Evidence:
    """The Company's file as that carrier will see it, once a message cites it."""
    copied: dict[str, Any] = {name: getattr(evidence, name) for name in ("kind", "file", "as_of")}
    # Other files name the original, where they hold some of its calls.
    summary = evidence.summary | {"id": evidence.pk}
    read = {"summary": summary, "layout": evidence.layout, "done_at": clock.now()}
    Evidence.objects.share([evidence])  # The copy's share is repeated by the original's matching.
    copies = carrier.evidence.filter(copy_of=evidence)
    return copies.first() or copies.create(
        **copied, **read, carrier=carrier, copy_of=evidence, is_from_company=True
    )


def _summary(evidence: Evidence, content: bytes) -> dict[str, Any]:
    if evidence.kind in tables.COLUMNS:
        return tables.read(evidence, content)
    try:
        return readings.summarise_table(evidence.kind, content)
    except Unmatched as unmatched:  # A list of numbers has no page for matching.
        raise BadTable(*unmatched.faults) from unmatched


def _data_date(as_of: date | None) -> date:
    if as_of is None:
        raise ValidationError({"as_of": "Give the date of the Form 477 data."})
    if as_of > clock.today():
        raise ValidationError({"as_of": "The data date cannot be in the future."})
    return as_of


def _keep(
    evidence: Evidence, upload: File, by: User | None, content_type: str, *, needs_ip: bool = False
) -> Evidence:
    digest, known = files.sha256(upload), evidence.library
    same = (known.visible_to(by) if by else known).filter(kind=evidence.kind, as_of=evidence.as_of)
    for found in same.filter(file__sha256=digest, file__purged_at=None).order_by("-pk"):
        if not (needs_ip and (found.layout or {}).get("without_ip")):
            return found
    evidence.is_from_company = evidence.carrier is None or bool(by and by.company_role)
    stored = files.write(upload, content_type, by=by, digest=digest)
    with transaction.atomic():
        evidence.carrier = evidence.carrier and evidence.carrier.as_it_is_now()
        evidence.file = files.save_upload(stored)
        evidence.save()
        if evidence.state == State.READING:
            jobs.start(evidence)
        events.record(
            "evidence.added",
            f"{stored} was added",
            by=by,
            carrier=evidence.carrier,
            staff_only=evidence.is_from_company,  # They may yet decide not to send it.
        )
    return evidence
