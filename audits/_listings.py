"""Requests, their findings, disputes and statements as spreadsheets.

They have only what the record's carrier can see too: no note, and nobody's assignment.
"""

from collections.abc import Iterator

from audits.models import Dispute, Item, Result, Verification
from factors.tariffs.selection import PLACE_COLUMNS, place_of
from factors.true_ups.lines import money
from factors.true_ups.models import Statement
from portal.tables.listings import Listing, Row, in_order_of


def _request_rows(ids: list[int]) -> Iterator[Row]:
    requests = Verification.objects.with_related().prefetch_related("items__account")
    for request in in_order_of(ids, requests):
        outcome = getattr(request, "outcome", None)
        yield (
            request.reference,
            request.carrier.name,
            *place_of(request.tariff),
            "; ".join(sorted({item.account.number for item in request.items.all()})),
            request.factor_kind.label,
            request.asked_by,
            request.sent_on,
            request.due_on,
            request.status,
            outcome.verdict if outcome else "",
            request.tariff.day_at(outcome.decided_at) if outcome else None,
            outcome.reason if outcome else "",
        )


def _finding_rows(request_ids: list[int]) -> Iterator[Row]:
    results = Item.result.prefetch(Result.objects.select_related("entry"))
    items = Item.objects.filter(verification__in=request_ids).order_by("verification", "pk")
    related = items.select_related("verification", "account", "filing").defer("filing__snapshot")
    for item in related.prefetch_related(results):
        result = getattr(item, "result", None)
        yield (
            item.verification.reference,
            item.account.number,
            item.direction,
            item.service,
            item.filing.reference if item.filing else "",
            item.percent,
            item.company_percent,
            result.verdict if result else "",
            result.percent if result else None,
            result.entry.effective_on if result and result.entry else None,
        )


def _dispute_rows(ids: list[int]) -> Iterator[Row]:
    for dispute in in_order_of(ids, Dispute.objects.for_lists()):
        settlement = getattr(dispute, "settlement", None)
        yield (
            dispute.reference,
            dispute.claim_reference,
            dispute.carrier.name,
            *place_of(dispute.tariff),
            dispute.subject.reference,
            dispute.side,
            dispute.raised_on,
            dispute.dollars,
            dispute.first_month,
            dispute.last_month,
            dispute.due_on,
            dispute.status,
            dispute.tariff.day_at(dispute.settled_at) if dispute.settled_at else None,
            dispute.reason,
            settlement.terms if settlement else "",
        )


def _statement_rows(ids: list[int]) -> Iterator[Row]:
    statements = Statement.objects.select_related("carrier__merged_into", "tariff")
    for statement in in_order_of(ids, statements.prefetch_related("voids")):
        void, tariff = statement.void, statement.tariff
        yield (
            statement.reference,
            statement.carrier.present.name,
            *place_of(tariff),
            tariff.day_at(statement.recorded_at),
            statement.lines,
            money(statement.total),
            "void" if void else "issued",
            tariff.day_at(void.recorded_at) if void else None,
        )


REQUESTS = Listing(
    "requests",
    (
        *("reference", "carrier", *PLACE_COLUMNS, "accounts", "factor", "asked_by", "sent_on"),
        *("due_on", "status", "outcome", "closed_on", "reason"),
    ),
    _request_rows,
)
FINDINGS = Listing(
    "findings",
    (
        *("request", "account", "direction", "service", "filing", "percent", "company_percent"),
        *("finding", "new_percent", "effective_on"),
    ),
    _finding_rows,
)
DISPUTES = Listing(
    "disputes",
    (
        *("reference", "claim_reference", "carrier", *PLACE_COLUMNS, "against", "raised_by"),
        *("raised_on", "amount", "first_month", "last_month", "due_on", "status", "ended_on"),
        *("reason", "terms"),
    ),
    _dispute_rows,
)
STATEMENTS = Listing(
    "statements",
    ("reference", "carrier", *PLACE_COLUMNS, "issued_on", "lines", "total", "status", "voided_on"),
    _statement_rows,
)
