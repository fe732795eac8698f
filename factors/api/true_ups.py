from datetime import date, datetime
from typing import Annotated, Any, Literal

from django.core.exceptions import ValidationError
from django.shortcuts import get_object_or_404
from ninja import File, Form, Path, Query, Router, Schema, Status, UploadedFile
from pydantic import Field

from factors.rules.terms import Direction
from factors.true_ups import balances, exports, statements, uploads, waivers
from factors.true_ups.choices import Choice
from factors.true_ups.lines import money
from factors.true_ups.models import Statement, UsageUpload, Waiver
from portal import wording
from portal.api.auth import ApiRequest, require_staff, require_staff_or_auditor
from portal.api.paging import Paging
from portal.api.schemas import ERRORS, Id, Input, Moment, Name, Text
from portal.links import absolute
from portal.records import documents, files
from portal.roles.models import Carrier, User
from portal.tables import writer
from portal.tables.faults import BadTable, Message

router = Router(tags=["Usage and true-ups"])
Dollars = Annotated[str, Field(examples=["-12.30"])]


class Options(Schema):
    replace: bool = False
    dry_run: bool = False
    date_order: Literal["mdy", "dmy", "ymd"] | None = None


class UploadOut(Schema):
    id: int
    name: str
    status: Literal["reading", "done", "refused"]
    percent_read: int
    summary: str
    reference: str | None
    needs_replace: bool
    faults: list[str]
    notes: list[str]
    doubts: list[str]


class CarrierQuery(Paging):
    carrier: Name | None = None


class AdjustmentQuery(CarrierQuery):
    since: Moment | None = None


class IssueIn(Input):
    carrier: Name | None = None
    # Only lines dated before this day.
    before: date | None = None
    # With it, lines that are too old are taken too. The carrier reads it.
    too_old_reason: Text = ""


class WaiveIn(Input):
    carrier: Name
    before: date | None = None
    reason: Text


class LineOut(Schema):
    account: str
    carrier: str
    date: date
    direction: Direction
    element: str
    adjustment: Dollars


class TrueUpOut(LineOut):
    billed: Dollars
    already_adjusted: Dollars
    amount: Dollars


class AdjustmentOut(LineOut):
    statement: str
    event: Literal["issued", "voided"]
    recorded_at: str
    tariff: str


class StatementOut(Schema):
    reference: str
    carrier: str
    tariff: str
    issued_at: datetime
    lines: int
    total: Dollars
    void_reason: str | None
    page_url: str


class TrueUpList(Schema):
    items: list[TrueUpOut]
    count: int
    notes: list[str]


class AdjustmentList(Schema):
    items: list[AdjustmentOut]
    count: int


class StatementList(Schema):
    items: list[StatementOut]
    count: int


class IssuedList(StatementList):
    notes: list[str]
    warnings: list[str]


class WaiverOut(Schema):
    reference: str
    carrier: str
    tariff: str
    lines: int
    total: Dollars
    page_url: str


class WaiverList(Schema):
    items: list[WaiverOut]
    count: int


@router.post("usage", response={202: UploadOut, **ERRORS})
def import_usage(request: ApiRequest, options: Form[Options], file: File[UploadedFile]) -> Any:
    """For staff: put billed lines on record. Poll the upload while its `status` is `reading`."""
    require_staff(request.auth)
    upload = UsageUpload(
        name=files.clean_name(file.name or ""),
        date_order=options.date_order or "",
        replace=options.replace,
        dry_run=options.dry_run,
        started_by=request.auth,
    )
    try:
        documents.check_size(file)
        return Status(202, _upload(uploads.start(upload, file.read())))
    except BadTable as bad:
        raise ValidationError({"file": [*map(str, bad.messages)]}) from bad


@router.get("usage/{id}", response={200: UploadOut, **ERRORS})
def get_usage_upload(request: ApiRequest, id: Path[Id]) -> Any:
    require_staff_or_auditor(request.auth)
    return _upload(get_object_or_404(UsageUpload, pk=id))


@router.get("true-ups", response={200: TrueUpList, **ERRORS})
def list_true_ups(request: ApiRequest, query: Query[CarrierQuery]) -> Any:
    """For staff: the billed lines whose true-up is not zero.

    After a large change it answers 409 until the usage has been rated again.
    """
    require_staff_or_auditor(request.auth)
    carrier = _carrier(request.auth, query.carrier)
    months = balances.months_of(carrier)
    balances.catch_up_if_quick(months)
    shown = query.of(exports.StillOpen(months), _row)
    return shown | {"notes": exports.unrated_notes(carrier)}


@router.post("statements", response={201: IssuedList, **ERRORS})
def issue_statements(request: ApiRequest, body: IssueIn) -> Any:
    """For staff: issue one for each carrier and profile with true-ups. A repeat issues none."""
    require_staff(request.auth)
    carrier = _carrier(request.auth, body.carrier)
    balances.catch_up_if_quick(balances.months_of(carrier))
    terms: Any = {"choice": Choice(before=body.before or date.max), "by": request.auth}
    issued, notes, warnings = statements.issue_each(
        carrier, too_old_reason=body.too_old_reason, **terms
    )
    listed = {"items": [*map(_statement, issued)], "count": len(issued)}
    return Status(201, listed | {"notes": notes, "warnings": warnings})


@router.post("waivers", response={201: WaiverList, **ERRORS})
def waive_true_ups(request: ApiRequest, body: WaiveIn) -> Any:
    """For staff: waive a carrier's open true-ups, under each profile. A repeat waives none."""
    require_staff(request.auth)
    carrier = _carrier(request.auth, body.carrier)
    assert carrier
    balances.catch_up_if_quick(balances.months_of(carrier))
    choice = Choice(before=body.before or date.max)
    made = waivers.waive_all(carrier, body.reason, by=request.auth, choice=choice)
    return Status(201, {"items": [*map(_summary, made)], "count": len(made)})


@router.get("statements", response={200: StatementList, **ERRORS})
def list_statements(request: ApiRequest, query: Query[CarrierQuery]) -> Any:
    visible = _statements(request.auth, query.carrier)
    return query.of(visible.with_voids().select_related("carrier", "tariff"), _statement)


@router.get("adjustments", response={200: AdjustmentList, **ERRORS})
def list_adjustments(request: ApiRequest, query: Query[AdjustmentQuery]) -> Any:
    """Every line of the statements, oldest first. A void repeats its lines with the other sign.

    To get only what is new, give the last `recorded_at` that you have as `since`.
    """
    return query.of(exports.Issued(_statements(request.auth, query.carrier), query.since), _row)


def _carrier(user: User, name: str | None) -> Carrier | None:
    visible = Carrier.objects.visible_to(user)
    return None if name is None else get_object_or_404(visible, name_key=wording.folded(name))


def _statements(user: User, name: str | None) -> Any:
    if carrier := _carrier(user, name):
        return Statement.of(carrier)
    return Statement.of(*Carrier.objects.visible_to(user))


def _row(row: Any) -> dict[str, str | None]:
    return writer.as_record(row._fields, row)


def _statement(statement: Statement) -> dict[str, Any]:
    void = statement.void
    own = {"issued_at": statement.recorded_at, "void_reason": void.reason if void else None}
    return _summary(statement) | own


def _summary(record: Statement | Waiver) -> dict[str, Any]:
    return {
        "reference": record.reference,
        "carrier": record.carrier.present.name,
        "tariff": record.tariff.slug,
        "lines": record.lines,
        "total": writer.as_text(money(record.total)),
        "page_url": absolute(record.get_absolute_url()),
    }


def _upload(upload: UsageUpload) -> dict[str, Any]:
    return {
        "id": upload.pk,
        "name": upload.name,
        "status": "refused" if upload.faults else "done" if upload.done_at else "reading",
        "percent_read": upload.percent_done,
        "summary": upload.summary,
        "reference": upload.imported_as.reference if upload.imported_as else None,
        "needs_replace": upload.needs_replace,
        "faults": [str(Message(*fault)) for fault in upload.faults],
        "notes": upload.notes,
        "doubts": upload.doubts,
    }
