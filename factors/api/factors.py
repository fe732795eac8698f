from datetime import date, datetime
from typing import Annotated, Any, Literal

from django.db.models import Q
from django.shortcuts import get_object_or_404
from ninja import Query, Router, Schema
from ninja.errors import HttpError
from pydantic import Field

from factors.api.lookups import accounts_of
from factors.billing import export, layouts
from factors.billing.corrections import CorrectionRow, correction_rows
from factors.billing.models import Per
from factors.rules.terms import CALL_DIRECTIONS, Direction, Source
from factors.tariffs import companies, services
from factors.tariffs.histories import each_history, histories_of
from factors.tariffs.models import Account, Company, Service, Tariff
from factors.tariffs.models.account import AccountQuerySet
from portal import clock
from portal.api.auth import ApiRequest
from portal.api.paging import Paging
from portal.api.schemas import ERRORS, NO_NUL, Figure, Moment, Name
from portal.records import knowledge
from portal.roles.models import Carrier, User
from portal.tables import writer

router = Router(tags=["Factors, accounts and tariffs"])
CONTENT: dict[str, Any] = {kind.partition(";")[0]: {} for kind in writer.CONTENT_TYPES.values()}
FILE = {"responses": {200: {"description": "The file", "content": CONTENT}}}


class FactorQuery(Paging):
    on: date | None = None
    tariff: Name | None = None
    company: Name | None = None
    account: Name | None = None
    as_known: Moment | None = None
    service: Name | None = None
    for_bill: bool = False


class ExportQuery(Schema):
    on: date | None = None
    tariff: Name | None = None
    company: Name | None = None
    as_known: Moment | None = None
    layout: Name | None = None
    # It must fit in an address. A longer list is saved as a layout.
    columns: Annotated[str, Field(max_length=1000, pattern=NO_NUL)] = ""
    per: Per | None = None
    format: Literal["csv", "json", "xlsx"] = "csv"
    for_bill: bool = False


class CorrectionQuery(Paging):
    known_since: Moment
    tariff: Name | None = None
    company: Name | None = None


class CorrectionOut(Schema):
    account: str
    carrier: str
    tariff: str
    direction: Direction
    first_day: date
    last_day: date
    usage_pvu_before: Figure | None
    facility_pvu_before: Figure | None
    piu_before: Figure | None
    usage_pvu: Figure | None
    facility_pvu: Figure | None
    piu: Figure | None
    reason: str


class CorrectionList(Schema):
    items: list[CorrectionOut]
    count: int


class FactorOut(Schema):
    account: str
    carrier: str
    tariff: str
    state: str
    direction: Direction
    customer_percent: Figure | None
    company_percent: Figure | None
    usage_pvu: Figure
    facility_pvu: Figure
    piu: Figure | None
    source: Source
    effective_on: date | None
    reference: str | None
    # Such as {"PLU": "30"}, only where the profile asks for any or one is on file.
    other_factors: dict[str, Figure | None] = {}
    # The operating company's name, only where there are several.
    company: str = ""


class AccountOut(Schema):
    account: str
    carrier: str
    tariff: str
    state: str
    acna: str | None
    cic: list[str]
    ocn: list[str]
    bill_day: int
    service_start: date
    service_end: date | None
    # Only where it has any.
    billing_numbers: list[str] = []
    # The operating company's name, only where there are several.
    company: str = ""


class TariffOut(Schema):
    slug: str
    state: str
    issuer: str
    citation: str
    time_zone: str
    ends_on: date | None
    customer_label: str
    company_label: str
    directions: list[Direction]
    whole_numbers: bool
    # Only where it has any.
    services: list[str] = []
    other_factors: list[str] = []
    # The operating company's short name and OCNs, only where there are several.
    company_slug: str = ""
    company_ocn: list[str] = []


class FactorList(Schema):
    items: list[FactorOut]
    count: int


class AccountList(Schema):
    items: list[AccountOut]
    count: int


class TariffList(Schema):
    items: list[TariffOut]
    count: int


@router.get("factors", response={200: FactorList, **ERRORS}, exclude_defaults=True)
def list_factors(request: ApiRequest, query: Query[FactorQuery]) -> Any:
    """The factors in force, by default today: two rows for each account in service.

    With `as_known`, the rows as they would have been at that moment. With `service`, `piu` is the
    one for that service. `account` may be any of an account's billing numbers. With `for_bill`,
    the figures of each account's first bill on or after the date.
    """
    service, for_bill = query.service or "", query.for_bill
    if service:
        services.spelling_among(Service.objects.values_list("name", flat=True), service)
    on, each = query.on or clock.today(), len(CALL_DIRECTIONS)
    first, skipped = divmod(query.offset, each)
    wanted = slice(first, first + query.limit // each + 2)
    if moment := query.as_known:
        edited = knowledge.edited_since(Account, moment)
        ever = _of_company(_ever_of(request.auth, query.tariff, edited), query.company, moment)
        known = export.serving_as_known(ever, on, moment, for_bill=for_bill)
        if not request.auth.company_role:  # By whose each was then.
            own = {pk for one in Carrier.objects.visible_to(request.auth) for pk in one.ids}
            known = [one for one in known if one.carrier_id in own]
        known = [one for one in known if one.spelling_of(query.account or one.number)]
        histories, count = export.page_as_known(known[wanted], moment), len(known)
    else:
        accounts = _of_company(accounts_of(request.auth), query.company)
        accounts = export.serving(accounts, on, for_bill=for_bill)
        accounts = accounts.filter(tariff__slug=query.tariff) if query.tariff else accounts
        accounts = accounts.named(query.account) if query.account else accounts
        if request.auth.company_role:
            export.note_reading(accounts, on, request.token, for_bill=for_bill)
        histories = list(histories_of(accounts.select_related("carrier")[wanted]).items())
        count = accounts.count()
    rows = list(export.factor_rows(histories, on, service, for_bill=for_bill))
    names = {account.tariff.slug: _company_name(account.tariff) for account, _ in histories}
    asked = (export.asked_of(history, on, for_bill=for_bill) for _, history in histories)
    others = (export.other_figures(one, way, day) for one, day in asked for way in CALL_DIRECTIONS)
    items = [
        row._asdict()
        | {"reference": row.reference or None, "company": names[row.tariff], "other_factors": own}
        for row, own in zip(rows, others, strict=True)
    ]
    return {"items": items[skipped : skipped + query.limit], "count": count * each}


@router.get("factors/export", response=ERRORS, openapi_extra=FILE)
def export_factors(request: ApiRequest, query: Query[ExportQuery]) -> Any:
    """For staff: all the factors as one file, in a saved `layout` or in the given `columns`."""
    if not request.auth.company_role:
        raise HttpError(403, "Only the Company's staff may export.")
    on, moment, for_bill = query.on or clock.today(), query.as_known, query.for_bill
    layout = layouts.chosen(query.layout or "", query.columns, query.per or "")
    tariff = get_object_or_404(Tariff, slug__iexact=query.tariff) if query.tariff else None
    accounts = _of_company(export.accounts_to_export(moment, tariff), query.company, moment)
    if moment:
        histories = export.histories_to_export(
            accounts, on, request.auth, moment, for_bill=for_bill
        )
    else:
        serving = export.serving(accounts, on, for_bill=for_bill)
        export.note_reading(serving, on, request.token, for_bill=for_bill)
        histories = each_history(serving)
    rows, name = (
        layout.rows(histories, on, for_bill=for_bill),
        export.file_name(on, for_bill=for_bill),
    )
    return writer.download(name, query.format, layout.headings, rows)


@router.get("corrections", response={200: CorrectionList, **ERRORS})
def list_corrections(request: ApiRequest, query: Query[CorrectionQuery]) -> Any:
    """Each stretch of days, up to that of `known_since`, whose figures have changed since then."""
    accounts = _of_company(_ever_of(request.auth, query.tariff), query.company)
    rows = correction_rows(accounts, query.known_since)
    return query.of(rows, CorrectionRow._asdict)


def _of_company(
    accounts: AccountQuerySet, slug: str | None, as_known: datetime | None = None
) -> AccountQuerySet:
    if not slug:
        return accounts
    company = get_object_or_404(Company, slug__iexact=slug)
    return accounts.filter(tariff__in=companies.profile_ids(company, as_known))


def _company_name(tariff: Tariff) -> str:
    return tariff.issuer if tariff.shown_as else ""


def _ever_of(user: User, tariff: str | None, also: Any = ()) -> AccountQuerySet:
    accounts = Account.ever.filter(Q(carrier__in=Carrier.objects.visible_to(user)) | Q(pk__in=also))
    return accounts.filter(tariff__slug=tariff) if tariff else accounts


@router.get("accounts", response={200: AccountList, **ERRORS}, exclude_defaults=True)
def list_accounts(request: ApiRequest, query: Query[Paging]) -> Any:
    return query.of(accounts_of(request.auth).select_related("carrier", "tariff"), _account)


@router.get("tariffs", response={200: TariffList, **ERRORS}, exclude_defaults=True)
def list_tariffs(request: ApiRequest, query: Query[Paging]) -> Any:
    """With the rules of today. A carrier gets those under which it has accounts."""
    tariffs = Tariff.objects.select_related("company").prefetch_related("revisions")
    if not request.auth.company_role:
        tariffs = tariffs.filter(pk__in=accounts_of(request.auth).values("tariff"))
    return query.of(tariffs, _tariff)


def _account(account: Account) -> dict[str, Any]:
    return {
        name: getattr(account, name) for name in ("bill_day", "service_start", "service_end")
    } | {
        "account": account.number,
        "carrier": account.carrier.name,
        "tariff": account.tariff.slug,
        "state": account.tariff.state,
        "acna": account.acna or None,
        "cic": account.cic.split(),
        "ocn": account.ocn.split(),
        "billing_numbers": account.numbers[1:],
        "company": _company_name(account.tariff),
    }


def _tariff(tariff: Tariff) -> dict[str, Any]:
    rules = tariff.revision_on(tariff.today()).rules
    own = ("slug", "state", "issuer", "citation", "time_zone", "ends_on")
    return (
        {name: getattr(tariff, name) for name in own}
        | {
            name: getattr(rules, name)
            for name in ("customer_label", "company_label", "whole_numbers")
        }
        | {"directions": rules.directions_filed, "other_factors": list(rules.other_factors)}
        | {"services": [service.name for service in tariff.services.not_void()]}
        | (
            {"company_slug": tariff.company.slug, "company_ocn": tariff.issuer_ocns.split()}
            if tariff.company and tariff.shown_as
            else {}
        )
    )
