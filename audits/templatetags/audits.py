"""For the templates that audits/apps.py adds to the pages of `factors`."""

from collections.abc import Iterable
from typing import Any

from django import template
from django.db.models import QuerySet

from audits import disputes, outcomes, reaching
from audits.models import Dispute, Item, Side, Verification
from audits.retention import Keeper, Retention, obstacle_to_removing
from factors.evidence.models import Evidence
from factors.filings.models import Draft, Filing
from factors.rules.in_force import History
from factors.tariffs.histories import history_of
from factors.tariffs.models import Account
from factors.true_ups import estimates
from factors.true_ups.models import Adjustment, Statement
from factors.true_ups.templatetags.true_ups import estimate_of
from portal.roles.models import Carrier, Role, User

register = template.Library()


@register.simple_tag
def open_requests(carrier: Carrier) -> QuerySet[Verification]:
    return carrier.verifications.open().for_lists().order_by("due_on")


@register.simple_tag
def open_disputes(carrier: Carrier) -> QuerySet[Dispute]:
    return Dispute.of(carrier).open().for_lists()


@register.filter
def is_turn_of(request: Verification, user: User) -> bool:
    """Whether the request waits for this person's side. An auditor is on neither."""
    return request.turn == Side.of(user) and not user.is_auditor


@register.filter
def any_turn_of(requests: Iterable[Verification], user: User) -> bool:
    return any(is_turn_of(request, user) for request in requests)


@register.simple_tag
def has_requests(account: Account) -> bool:
    """Or a statement, which can be disputed too. Most accounts have neither."""
    asked, adjusted = (
        model.objects.filter(account=account).order_by().values("pk")
        for model in (Item, Adjustment)
    )
    return asked.union(adjusted, all=True).exists()


@register.simple_tag
def requests_about(filing: Filing) -> QuerySet[Verification]:
    return Verification.objects.filter(items__filing=filing).for_lists().distinct()


@register.simple_tag
def retention_of(filing: Filing, history: History | None = None, asked: bool = True) -> Retention:
    account = filing.account
    ledgers = {account: {name: [*own] for name, own in history.ledger.items()}} if history else None
    return Keeper(account.carrier, [account], ledgers, has_requests=asked).of_filing(filing)


@register.simple_tag
def retention_of_file(evidence: Evidence) -> Retention:
    assert evidence.carrier
    return Keeper(evidence.carrier).of_file(evidence.file)


@register.filter
def is_draft(record: object) -> bool:
    return isinstance(record, Draft)


@register.simple_tag
def filings_waiting_since(item: Item) -> QuerySet[Filing]:
    return outcomes.waiting_since(item)


@register.filter
def can_be_removed(evidence: Evidence) -> bool:
    return not obstacle_to_removing(evidence)


@register.filter
def is_disputed(statement: Statement) -> bool:
    return statement.disputes.filter(settled_at=None).exists()


@register.simple_tag
def disputing(statement: Statement, user: User, role: Role) -> dict[str, Any]:
    side, may_act = Side.of(user), not Role(role).only_reads
    offered = {name: may_act and may for name, may in disputes.open_to(user, statement).items()}
    return {"side": side, "may_act": may_act, **offered}


@register.simple_tag
def if_changed(item: Item) -> dict[str, Any]:
    return outcomes.if_changed(item)


@register.simple_tag
def days_moved_by(request: Verification, items: list[tuple[Any, Any]]) -> list[str]:
    """`items` are those of the request's page. Only one that reaches back costs a query."""
    reaches_back = any(item.effect.get("reaches_back") for item, _ in items)
    return reaching.days_moved(request) if reaches_back else []


@register.simple_tag
def estimate_if_unsupported(item: Item) -> Any:
    """Only the PVU has one figure to fall back to. A PIU's page leaves that to the trial."""

    def cases() -> list[estimates.Case]:
        history = history_of(item.account)
        finding = outcomes.adjustment_of(item, outcomes.default_percent(item))
        return [(item.account, history, history.plus(finding.factor, finding.as_entry()))]

    return estimate_of(cases) if item.verification.factor_kind.is_pvu else None


@register.simple_tag
def estimate_of_result(item: Item) -> Any:
    return estimate_of(
        lambda: [estimates.case_of(item.account, item.result.entry, history_of(item.account))],
        is_on_record=True,
    )
