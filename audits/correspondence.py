"""The letters and mail of a verification request, and the mail of a dispute."""

from typing import Any

from django.conf import settings
from django.db.models import QuerySet

from audits import reaching
from audits.allowances import quota_for
from audits.models import Dispute, Item, Message, Outcome, Side, Verification
from factors.filings.correspondence import effect_of
from factors.tariffs.histories import history_of
from factors.tariffs.letterhead import parties
from factors.true_ups import ages
from factors.true_ups.models import Statement
from portal.links import absolute
from portal.records import letters, mail, telling
from portal.roles.models import Carrier, User


def people_of(request: Verification | Dispute, side: str) -> QuerySet[User]:
    if side == Side.CARRIER:
        return request.carrier.filers()
    assigned = _staff().filter(pk=request.assignee_id or 0)
    return assigned if assigned.exists() else _staff()


def who_will_be_told(carrier: Carrier, by: User) -> str:
    """Whether `notify` would reach the other side, in words for a form that `by` is to send."""
    if Side.of(by) == Side.COMPANY:
        return telling.forecast(carrier)
    return "The Company is told by mail." if settings.HAS_MAIL_SERVER else telling.NO_MAIL_SERVER


def notify(request: Verification | Dispute, side: Side, what: str, text: str = "") -> None:
    """Tell one side what the other has done."""
    context = {
        "request": request,
        "who": request.tariff.issuer if side == Side.CARRIER else request.carrier.name,
        "what": what,
        "text": text,
        "link": absolute(request.get_absolute_url()),
    }
    template = "dispute" if isinstance(request, Dispute) else "verification"
    if side == Side.CARRIER:
        telling.tell(request.carrier, template, context)
        return
    for user in people_of(request, side):
        mail.queue_template(user.email, template, context)


def notify_of_dispute(raised: Dispute, statement: Statement | Verification) -> None:
    noun = "statement" if isinstance(statement, Statement) else "outcome"
    what = f"disputes the {noun}, under the claim {raised}"
    notify(raised, Side(raised.side).other, what, raised.reason)


def _staff() -> QuerySet[User]:
    return User.objects.staff()


def request_letter(request: Verification, opening: Message) -> None:
    content = _facts(request) | {"message": opening.text}
    if request.asked_by == Side.COMPANY and (months := request.revision.rules.reach_back_months):
        content["reach_back_months"] = months
    if used := quota_for(request.carrier, request.tariff, Side(request.asked_by), request.factor):
        content["count" if request.factor_kind.is_verified else "audit_count"] = {
            "number": len(used.requests),
            "limit": used.allowance.limit,
            "period": used.period,
        }
    _issue(request, "request", f"{request.title}: request", content)


def outcome_letter(outcome: Outcome) -> None:
    request = outcome.verification
    claim = request.disputes.filter(side=request.asked_by).last()
    correction = request.correction if request.correction and not request.correction.void else None
    content = _facts(request) | {
        "verdict": outcome.verdict,
        "reason": outcome.reason,
        "is_void": bool(request.void_reason),
        "claim_reference": claim.claim_reference if claim else None,
        "correction": correction
        and {"percent": correction.percent, "effective_on": correction.effective_on},
        "keep_until": outcome.keep_until,
    }
    if reached := [
        one for one in content["items"] if one.get("reaches_back") and one["effective_on"]
    ]:
        content["reach"] = {
            "days": reaching.days_moved(request),
            "goes_by_bill_date": any("first_bill" in one for one in reached),
            "has_limits": ages.limits_of(request.tariff).are_set,
        }
    _issue(request, "outcome", f"{request.title}: outcome", content)


def _issue(request: Verification, kind: str, title: str, content: dict[str, Any]) -> None:
    letters.issue(request.carrier, request.reference, kind, title, content)


def _facts(request: Verification) -> dict[str, Any]:
    items = request.items.select_related("account", "filing")
    return parties(request.tariff, request.carrier) | {
        "request": {
            "reference": request.reference,
            "asked_by": request.asked_by,
            "factor": request.factor,
            "label": request.label,
            "customer_label": request.revision.rules.label(request.factor),
            "sent_at": request.sent_at,
            "due_on": request.due_on,
            "link": absolute(request.get_absolute_url()),
        },
        "items": [_item(item) for item in items],
    }


def _item(item: Item) -> dict[str, Any]:
    facts = {
        "account": str(item),
        "codes": item.account.codes,
        "filing": item.filing.reference if item.filing else None,
        "percent": item.percent,
        "is_void": item.is_void,
        "company_percent": item.company_percent,
        "usage_pvu": item.usage_pvu,
    }
    if result := getattr(item, "result", None):
        facts |= {"verdict": result.verdict, "new_percent": result.percent}
        if amendment := result.amendment:
            facts["amendment"] = {
                "reference": amendment.reference,
                "percent": amendment.percent,
                "stands": result.amendment_stands,
            }
        if entry := result.entry:
            history = history_of(item.account)
            facts |= effect_of(entry, history) | reaching.facts_of(item, history)
    return facts
