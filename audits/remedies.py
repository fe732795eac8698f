"""Carrying out a settlement: which records could do it, and linking those that did.

Each is made on its own page, under its own rules. A dispute only points to it.
"""

from datetime import datetime
from typing import NamedTuple

from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse

from audits import basis, thread
from audits.models import Dispute, Remedy, Verification
from factors.filings.models import Filing
from factors.tariffs.models import Account, Agreement, CompanyFactor
from factors.true_ups import statements
from factors.true_ups.models import Statement, Waiver
from portal import wording
from portal.errors import Refusal
from portal.records.models import Void
from portal.roles.models import User

_Record = Agreement | Void | Waiver | Statement
_FIELDS = {Agreement: "agreement", Void: "void", Waiver: "waiver", Statement: "statement"}


class DescribedRecord(NamedTuple):
    """A record as both sides may read of it. The reason for a void or a waiver is left out."""

    reference: str
    words: str
    # Empty if it has no page that the carrier may open.
    path: str
    recorded_at: datetime
    is_void: bool = False


def linked_to(dispute: Dispute) -> list[DescribedRecord]:
    links = dispute.remedies.select_related(
        "agreement__account", "void", "waiver__carrier__merged_into", "statement"
    )
    records = [link.record for link in links]
    void = {
        record
        for kind in (Agreement, Waiver, Statement)
        for record in kind._default_manager.exclude(voids=None).filter(
            pk__in=[one.pk for one in records if isinstance(one, kind)]
        )
    }
    return [
        described._replace(is_void=record in void)
        for record, described in zip(records, _described(records, dispute), strict=True)
    ]


def not_yet_linked(dispute: Dispute) -> list[DescribedRecord]:
    return _described(_candidates(dispute), dispute)


@transaction.atomic
def link(dispute: Dispute, reference: str, *, by: User) -> None:
    """Link a record to a settled dispute, as carrying out its terms.

    `reference` is the record's own or, for a void, that of what was voided.
    """
    thread.lock(dispute, must_be_open=False)
    if dispute.status != "settled":
        raise Refusal("Only a claim that is settled has terms to carry out.")
    named = [one for one in _candidates(dispute) if _reference_of(one) == reference]
    # A request's outcome can be voided more than once. The reference means the latest void.
    record = named[-1] if named else None
    for linked in linked_to(dispute):
        if linked.reference == reference and not (
            record and record.recorded_at > linked.recorded_at
        ):
            return
    if record is None:
        raise Refusal(f"“{reference}” is no agreement, void or waiver that bears on this claim.")
    Remedy.objects.create(dispute=dispute, **{_FIELDS[type(record)]: record})
    thread.log(dispute, "linked", f"{_words(record)} was linked to the settlement", by=by)


def accounts_of(dispute: Dispute) -> QuerySet[Account]:
    """The accounts in dispute that are still the carrier's."""
    subject = dispute.subject
    rows = subject.adjustments if isinstance(subject, Statement) else subject.items
    return dispute.carrier.accounts.filter(pk__in=rows.values("account")).order_by("number")


def statements_in_the_way(dispute: Dispute) -> QuerySet[Statement]:
    """The statements that must be voided before the disputed amount can be waived.

    Only an open true-up can be waived, so what they have charged must first be taken back.
    """
    not_void = Statement.of(dispute.carrier).not_void()
    if dispute.statement_id:
        return not_void.filter(pk=dispute.statement_id)
    figures = basis.worked_out_from(dispute.subject).ids[Statement]
    return not_void.filter(pk__in=figures)


def voidable(dispute: Dispute) -> dict[str, str]:
    """The names of the subject and of the figures behind it that are not void, by reference."""
    return _in_basis(dispute, without_void=True)


def _in_basis(dispute: Dispute, *, without_void: bool) -> dict[str, str]:
    behind = basis.basis_of(dispute.subject, shown_to=dispute.carrier)
    # An agreement that carries out a settlement is no figure behind the dispute.
    agreements = behind.of(Agreement).exclude(pk__in=_linked(dispute, "agreement"))
    kinds = {
        "the statement": (behind.of(Statement), "reference"),
        "the outcome of": (behind.of(Verification), "reference"),
        "the filing": (behind.of(Filing), "reference"),
        "the agreement": (agreements, "record_reference"),
        "the company factor": (behind.of(CompanyFactor), "reference"),
    }
    found: dict[str, str] = {}
    for noun, (rows, field) in kinds.items():
        if without_void:
            is_request = rows.model is Verification
            rows = rows.filter(turn="", void_reason="") if is_request else rows.not_void()
        found |= {
            one: f"{noun} {one}" for one in rows.order_by("-pk").values_list(field, flat=True)
        }
    return found


def _candidates(dispute: Dispute) -> list[_Record]:
    """The records that could be linked to the settlement, oldest first.

    They were made for this carrier and profile after the disputed request or statement.
    """
    subject, carrier, tariff = dispute.subject, dispute.carrier, dispute.tariff
    since = subject.recorded_at if isinstance(subject, Statement) else subject.sent_at
    issued = Statement.of(carrier).filter(tariff=tariff)
    named = [*issued.values_list("reference", flat=True), *_in_basis(dispute, without_void=False)]
    agreements = Agreement.objects.filter(account__carrier=carrier, account__tariff=tariff)
    kinds = (
        agreements.not_void().select_related("account"),
        Void.objects.filter(reference__in=named),
        Waiver.of(carrier).filter(tariff=tariff).not_void().select_related("carrier__merged_into"),
        # For what is left after a waiver, or for the true-ups that an agreement gave.
        issued.not_void().filter(recorded_at__gt=dispute.settled_at or dispute.raised_at),
    )
    found = (
        record
        for rows in kinds
        for record in rows.filter(recorded_at__gt=since).exclude(
            pk__in=_linked(dispute, _FIELDS[rows.model])
        )
    )
    return sorted(found, key=lambda record: record.recorded_at)


def _linked(dispute: Dispute, field: str) -> QuerySet[Remedy]:
    return dispute.remedies.exclude(**{field: None}).values(field)


def _reference_of(record: _Record) -> str:
    return record.record_reference if isinstance(record, Agreement) else record.reference


def _words(record: _Record) -> str:
    if isinstance(record, Agreement):
        terms = f"{record.terms} for {record.account}, from {wording.day(record.starts_on)}"
        return f"The agreement {record} ({terms})"
    if isinstance(record, Waiver):
        return f"The waiver {record.reference} of {statements.in_words(record.total)}"
    if isinstance(record, Statement):
        return f"The statement {record} for {statements.in_words(record.total)}"
    return f"The void of {record.reference}"


def _described(records: list[_Record], dispute: Dispute) -> list[DescribedRecord]:
    named = list(map(_reference_of, records))
    pages = _pages_of(named, dispute.carrier.slug) if named else {}
    pages |= {one.reference: one.get_absolute_url() for one in records if isinstance(one, Waiver)}
    return [
        DescribedRecord(reference, _words(record), pages.get(reference, ""), record.recorded_at)
        for reference, record in zip(named, records, strict=True)
    ]


def _pages_of(named: list[str], slug: str) -> dict[str, str]:
    """The page of each of these references.

    A void is shown on the page of what it voided, and an agreement on its account's.
    """
    agreements = Agreement.objects.filter(record_reference__in=named)
    pages = {
        reference: reverse("account", args=[slug, pk])
        for reference, pk in agreements.values_list("record_reference", "account")
    }
    for route, model in (
        ("statement", Statement),
        ("verification", Verification),
        ("filing", Filing),
    ):
        found = model._default_manager.filter(reference__in=named).values_list(
            "reference", flat=True
        )
        pages |= {reference: reverse(route, args=[slug, reference]) for reference in found}
    return pages
