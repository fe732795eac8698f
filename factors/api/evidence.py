from datetime import date
from typing import Any, Literal

from django.core.exceptions import ValidationError
from django.shortcuts import get_object_or_404
from ninja import File, Form, Path, Query, Router, Schema, Status, UploadedFile

from factors.api.factor_names import FactorName
from factors.api.lookups import account_of
from factors.evidence import library, mapping
from factors.evidence.calls import layouts
from factors.evidence.forms import data_dates
from factors.evidence.models import MEASURED_KINDS, Evidence, Kind, State
from factors.filings.occasion import Occasion
from factors.rules.revision import factors_named
from factors.rules.terms import Direction, Factor
from factors.tariffs.models import Revision, Tariff
from portal import clock, wording
from portal.api.auth import ApiRequest, require_role
from portal.api.schemas import ERRORS, Figure, Id, Name
from portal.links import absolute
from portal.roles.models import FILING_ROLES, Carrier, User

router = Router(tags=["Evidence"])


class Upload(Schema):
    kind: Kind
    # Says whose file it is. Needed only by someone who acts for several carriers.
    account: Name | None = None
    as_of: date | None = None
    # Call detail for a PIU need not say which calls are IP.
    factor: FactorName = Factor.PVU
    # For call detail. The columns' matching is remembered, but these are not.
    all_calls: Literal["originating", "terminating"] | None = None
    zone: Literal[tuple(layouts.ZONES)] | None = None  # type: ignore[valid-type]
    unit: Literal[tuple(layouts.UNITS)] | None = None  # type: ignore[valid-type]


class ReadingQuery(Schema):
    account: Name | None = None
    direction: Direction = Direction.BOTH
    factor: FactorName = Factor.PVU


class Counted(Schema):
    total: Figure
    percent: Figure
    rows: int
    excluded: dict[str, int]
    warnings: list[str]
    doubts: list[str]
    assumed: list[str]


class Reading(Counted):
    voip: Figure


class PiuReading(Counted):
    interstate: Figure


class EvidenceOut(Schema):
    id: int
    name: str
    kind: Kind
    sha256: str
    as_of: date | None
    status: State
    percent_read: int
    faults: list[str]
    page_url: str
    reading: Reading | PiuReading | None = None


@router.post("evidence", response={201: EvidenceOut, **ERRORS})
def upload_evidence(request: ApiRequest, upload: Form[Upload], file: File[UploadedFile]) -> Any:
    """Upload a file, then poll it until its `status` is no longer `reading`.

    A Form 477's `as_of` defaults to the latest data date. A file in a new layout is
    `needs_mapping` until its columns are matched, once, at `page_url`. If that matching chose one
    direction for all calls, a zone or a unit, give `all_calls`, `zone` or `unit` with each file.
    """
    user = request.auth
    carrier = account_of(user, upload.account).carrier if upload.account else _only_carrier(user)
    require_role(user, carrier, FILING_ROLES)
    _refuse_if_not_named(upload.factor, carrier)
    as_of = upload.as_of or data_dates(clock.today())[0]
    said = upload.model_dump(include={*mapping.OF_ONE_FILE}, exclude_none=True)
    try:
        added = library.add_file(
            carrier, upload.kind, file, by=user, as_of=as_of, factor=upload.factor, **said
        )
        return Status(201, _shown(added))
    except ValidationError as error:
        if hasattr(error, "error_dict"):
            raise
        raise ValidationError({"file": error.messages}) from error


@router.get("evidence/{id}", response={200: EvidenceOut, **ERRORS})
def get_evidence(request: ApiRequest, id: Path[Id], query: Query[ReadingQuery]) -> Any:
    """With `account`, `reading` gives what the file shows for a filing made now."""
    user = request.auth
    visible = Evidence.objects.visible_to(user).filter(carrier__in=Carrier.objects.visible_to(user))
    evidence = get_object_or_404(visible, pk=id)
    shown = _shown(evidence)
    if query.account and evidence.state == State.READY and evidence.kind in MEASURED_KINDS:
        occasion = Occasion.of(account_of(user, query.account), query.factor, query.direction)
        finding = occasion.examine([evidence])
        if share := finding.share:
            doubts = [*filter(None, [finding.stale_warning]), *share.warnings]
            remarks = {"warnings": share.notes + doubts, "doubts": doubts, "assumed": share.assumed}
            shown["reading"] = share.as_fields() | remarks
    return shown


def _refuse_if_not_named(factor: str, carrier: Carrier) -> None:
    """Refuse a factor that none of the carrier's profiles names.

    A file is its carrier's, and may serve under any of its profiles.
    """
    tariffs = Tariff.objects.filter(pk__in=carrier.accounts.values("tariff"))
    revisions = Revision.objects.filter(tariff__in=tariffs)
    if factor not in (named := factors_named(revision.rules for revision in revisions)):
        choices = wording.listed(named, "or")
        raise ValidationError({"factor": f"{carrier} files no “{factor}”. Use {choices}."})


def _only_carrier(user: User) -> Carrier:
    carriers = list(Carrier.objects.visible_to(user)[:2])
    if len(carriers) != 1:
        raise ValidationError({"account": "Give an account, to say which carrier's file this is."})
    return carriers[0]


def _shown(evidence: Evidence) -> dict[str, Any]:
    return {
        "id": evidence.pk,
        "name": evidence.file.name,
        "kind": evidence.kind,
        "sha256": evidence.file.sha256,
        "as_of": evidence.as_of,
        "status": evidence.state,
        "percent_read": 100 if evidence.state == State.READY else evidence.percent_read,
        "faults": evidence.faults,
        "page_url": absolute(evidence.get_absolute_url()),
    }
