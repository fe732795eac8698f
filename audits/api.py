from datetime import date, datetime
from typing import Annotated, Any, Literal

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from ninja import Header, Path, Query, Router, Schema, Status
from pydantic import Field

from audits import asking
from audits.deadlines import Deadline, deadlines_of
from audits.models import Dispute, Side, Verdict, Verification
from factors.api.factor_names import FactorName
from factors.api.lookups import account_of
from factors.rules.terms import Factor
from portal.api.auth import ApiRequest, require_role
from portal.api.idempotency import once
from portal.api.paging import Paging
from portal.api.schemas import ERRORS, Input, Name, Text
from portal.links import absolute
from portal.roles.access import parties
from portal.roles.models import Carrier, User

router = Router(tags=["Verification and deadlines"])


class VerificationIn(Input):
    accounts: Annotated[list[Name], Field(min_length=1, max_length=500)]
    factor: FactorName = Factor.PVU
    message: Text


class VerificationOut(Schema):
    reference: str
    carrier: str
    tariff: str
    accounts: list[str]
    factor: FactorName
    asked_by: Side
    sent_at: datetime
    due_on: date
    status: Literal["open", "closed", "void"]
    turn: Side | None
    outcome: Verdict | None
    page_url: str


class VerificationList(Schema):
    items: list[VerificationOut]
    count: int


class DisputeQuery(Paging):
    claim: Name | None = None
    status: Literal["open", "ended"] | None = None


class DisputeOut(Schema):
    reference: str
    claim_reference: str
    carrier: str
    tariff: str
    against: str
    raised_by: Side
    raised_on: date
    amount: str | None
    first_month: date | None
    last_month: date | None
    due_on: date | None
    status: Literal["open", "settled", "withdrawn"]
    ended_at: datetime | None
    terms: str | None
    page_url: str


class DisputeList(Schema):
    items: list[DisputeOut]
    count: int


class DeadlineOut(Schema):
    on: date
    kind: Literal["window_opens", "filing_due", "answer_due", "dispute_due", "effect"]
    title: str
    detail: str
    page_url: str


class DeadlineList(Schema):
    items: list[DeadlineOut]
    count: int


@router.post("verifications", response={201: VerificationOut, **ERRORS})
def create_verification(
    request: ApiRequest,
    body: VerificationIn,
    key: str | None = Header(None, alias="Idempotency-Key"),
) -> Any:
    """409 when the year's requests, or its audits of that factor, are used up."""
    user = request.auth
    accounts = [account_of(user, number) for number in body.accounts]
    require_role(user, accounts[0].carrier, parties.roles)

    def send() -> str:
        return asking.ask(accounts, factor=body.factor, message=body.message, by=user).reference

    return Status(201, _shown(_requests(user).get(reference=once(user, key, body, send))))


@router.get("verifications", response={200: VerificationList, **ERRORS})
def list_verifications(request: ApiRequest, query: Query[Paging]) -> Any:
    """Newest first."""
    return query.of(_requests(request.auth), _shown)


@router.get("verifications/{reference}", response={200: VerificationOut, **ERRORS})
def get_verification(request: ApiRequest, reference: Path[Name]) -> Any:
    return _shown(get_object_or_404(_requests(request.auth), reference=reference))


@router.get("disputes", response={200: DisputeList, **ERRORS})
def list_disputes(request: ApiRequest, query: Query[DisputeQuery]) -> Any:
    """Newest first. `claim` is a claim's whole reference, in any case."""
    found = Dispute.objects.of_carriers(Carrier.objects.visible_to(request.auth))
    if query.claim:
        found = found.filter(claim_reference__iexact=query.claim)
    if query.status:
        found = found.filter(settled_at__isnull=query.status == "open")
    return query.of(found.for_lists().order_by("-pk"), _dispute)


@router.get("deadlines", response={200: DeadlineList, **ERRORS})
def list_deadlines(request: ApiRequest, query: Query[Paging]) -> Any:
    """Soonest first."""
    return query.of(deadlines_of(request.auth), _deadline)


def _requests(user: User) -> QuerySet[Verification]:
    visible = Verification.objects.filter(carrier__in=Carrier.objects.visible_to(user))
    return visible.for_lists().prefetch_related("items__account")


def _shown(request: Verification) -> dict[str, Any]:
    names = ("reference", "factor", "asked_by", "sent_at", "due_on")
    return {name: getattr(request, name) for name in names} | {
        "carrier": request.carrier.name,
        "tariff": request.tariff.slug,
        "accounts": sorted({item.account.number for item in request.items.all()}),
        "status": request.status,
        "turn": request.turn or None,
        "outcome": None if request.turn else request.outcome.verdict,
        "page_url": absolute(request.get_absolute_url()),
    }


def _dispute(dispute: Dispute) -> dict[str, Any]:
    names = ("reference", "claim_reference", "raised_on", "first_month", "last_month", "due_on")
    return {name: getattr(dispute, name) for name in (*names, "status")} | {
        "carrier": dispute.carrier.name,
        "tariff": dispute.tariff.slug,
        "against": dispute.subject.reference,
        "raised_by": dispute.side,
        "amount": None if dispute.dollars is None else str(dispute.dollars),
        "ended_at": dispute.settled_at,
        "terms": dispute.settlement.terms if hasattr(dispute, "settlement") else None,
        "page_url": absolute(dispute.get_absolute_url()),
    }


def _deadline(deadline: Deadline) -> dict[str, Any]:
    return deadline._asdict() | {"page_url": absolute(deadline.path)}
