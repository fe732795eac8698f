from datetime import date, datetime
from decimal import Decimal
from typing import Annotated, Any

from django.core.exceptions import ValidationError
from django.shortcuts import get_object_or_404
from django.urls import reverse
from ninja import Header, Path, Query, Router, Schema, Status
from pydantic import Field

from factors.api.factor_names import FactorName
from factors.api.lookups import account_of, accounts_of
from factors.evidence import library
from factors.evidence.models import Evidence
from factors.filings import models
from factors.filings.models import Channel, Filing, FilingQuerySet
from factors.filings.submitting import Submission, submit
from factors.rules.terms import Direction, Factor
from factors.tariffs.models import Account
from portal.api.auth import ApiRequest, require_role
from portal.api.idempotency import once
from portal.api.paging import Paging
from portal.api.schemas import ERRORS, Figure, Id, Input, Name, Problem, Text
from portal.errors import field_messages
from portal.links import absolute
from portal.records import files
from portal.records.models import Letter
from portal.roles.models import FILING_ROLES, User

router = Router(tags=["Filings"])
Count = Annotated[int, Field(ge=0, le=10**12)]
# Where the services' fields stand in the body.
FIELDS = {
    "certifier_name": "certified_by.name",
    "certifier_title": "certified_by.title",
    "as_of": "counts.as_of",
    "switched": "counts.switched",
}
PDF = {"responses": {200: {"description": "The letter", "content": {"application/pdf": {}}}}}


class Counts(Input):
    voip: Count
    switched: Count
    as_of: date


class Certifier(Input):
    name: Name
    title: Name


class FilingIn(Input):
    account: Name
    factor: FactorName = Factor.PVU
    direction: Direction = Direction.BOTH
    percent: Annotated[Decimal, Field(ge=0, le=100, decimal_places=2)]
    counts: Counts | None = None
    evidence: Annotated[list[Id], Field(max_length=200)] = []
    explanation: Text = ""
    certified_by: Certifier
    piu_unchanged: bool
    # For a PIU. Left out of the digest when empty, so that older idempotency keys still match.
    service: Annotated[Name | None, Field(exclude_if=lambda name: not name)] = None


class FilingOut(Schema):
    reference: str
    account: str
    carrier: str
    factor: FactorName
    direction: Direction
    quarter: str
    percent: Figure
    status: models.Status
    received_at: datetime
    effective_on: date | None
    is_late: bool
    warnings: list[str]
    amends: str | None
    letter_url: str | None
    # Only for a PIU that names one.
    service: str = ""
    # Only for a filing that came while a verification held the factor.
    held_until: date | None = None


class FilingList(Schema):
    items: list[FilingOut]
    count: int


class FilingQuery(Paging):
    account: Name | None = None
    quarter: Name | None = None


@router.post("filings", response={201: FilingOut, **ERRORS}, exclude_defaults=True)
def create_filing(
    request: ApiRequest,
    body: FilingIn,
    key: str | None = Header(None, alias="Idempotency-Key"),
) -> Any:
    """File a factor, with Form 477 `counts` or the ids of uploaded `evidence`."""
    user = request.auth
    account = account_of(user, body.account)
    require_role(user, account.carrier, FILING_ROLES)
    try:
        arrived_at = request.arrived_at
        reference = once(user, key, body, lambda: _file(account, body, user, arrived_at).reference)
    except ValidationError as error:
        raise ValidationError(
            {FIELDS.get(name, name): text for name, text in field_messages(error)}
        ) from error
    return Status(201, _shown(_filings(user).get(reference=reference)))


@router.get("filings", response={200: FilingList, **ERRORS}, exclude_defaults=True)
def list_filings(request: ApiRequest, query: Query[FilingQuery]) -> Any:
    """Newest first."""
    accounts = Account.objects.named(query.account).values("pk") if query.account else None
    wanted = {"account__in": accounts, "quarter": query.quarter or None}
    filings = _filings(request.auth).filter(
        **{name: v for name, v in wanted.items() if v is not None}
    )
    return query.of(filings, _shown)


@router.get("filings/{reference}", response={200: FilingOut, **ERRORS}, exclude_defaults=True)
def get_filing(request: ApiRequest, reference: Path[Name]) -> Any:
    return _shown(get_object_or_404(_filings(request.auth), reference=reference))


@router.get("filings/{reference}/letter", response={202: Problem, **ERRORS}, openapi_extra=PDF)
def get_letter(request: ApiRequest, reference: Path[Name]) -> Any:
    """The latest letter, or 202 while it is being made. An imported or void filing has none."""
    filing = get_object_or_404(_filings(request.auth), reference=reference)
    letters = Letter.to(filing.account.carrier).in_force_on([reference])
    letter = get_object_or_404(letters.order_by("-pk")[:1])
    if letter.file is None:
        return Status(202, {"detail": "The letter is being made. Ask again in a moment."})
    return files.download(letter.file)


def _filings(user: User) -> FilingQuerySet:
    filings = Filing.objects.with_related().select_related("amends")
    filings = filings.defer("snapshot", "amends__snapshot")
    return filings if user.company_role else filings.filter(account__in=accounts_of(user))


def _file(account: Account, body: FilingIn, user: User, arrived_at: datetime) -> Filing:
    # Through the account, which a merge may just have given to another carrier.
    own = Evidence.objects.filter(carrier__accounts=account).visible_to(user)
    evidence: list[Evidence] = [
        get_object_or_404(own, pk=pk) for pk in dict.fromkeys(body.evidence)
    ]
    if counts := body.counts:
        figures = (account.tariff.state, counts.voip, counts.switched, counts.as_of)
        evidence.append(library.add_counts(account.carrier, *figures, by=user))
    submission = Submission(
        account=account,
        evidence=evidence,
        certifier_name=body.certified_by.name,
        certifier_title=body.certified_by.title,
        channel=Channel.API,
        received_at=arrived_at,
        service=body.service or "",
        **body.model_dump(
            include={"factor", "direction", "percent", "explanation", "piu_unchanged"}
        ),
    )
    return submit(submission, by=user)


def _shown(filing: Filing) -> dict[str, Any]:
    names = ("reference", "factor", "direction", "quarter", "percent", "status", "received_at")
    letter = absolute(reverse("api:get_letter", args=[filing.reference]))
    return {
        name: getattr(filing, name)
        for name in (*names, "effective_on", "is_late", "warnings", "service", "held_until")
    } | {
        "account": filing.account.number,
        "carrier": filing.account.carrier.name,
        "amends": filing.amends.reference if filing.amends else None,
        "letter_url": None if filing.channel == Channel.IMPORT or filing.void else letter,
    }
