"""Finds the record that a reference names, with all that a void of it takes along."""

from dataclasses import dataclass
from typing import Any

from django.db.models import Q, QuerySet
from django.urls import reverse

from audits.models import Result, Verification
from factors.filings.models import Decision, Filing
from factors.tariffs.models import (
    Account,
    Agreement,
    CompanyFactor,
    CustomerFactor,
    Import,
    Placement,
    Rate,
    Service,
)
from factors.true_ups.models import Statement, Usage, Waiver
from portal import wording
from portal.errors import Refusal
from portal.records.models import Letter, LetterPart
from portal.roles.models import Carrier

KINDS = "filing, decision, outcome, company factor, agreement, service, statement, waiver or import"


@dataclass(frozen=True)
class Mistake:
    """A record that can be voided. `resting_on_it` is voided with it."""

    record: Any
    reference: str
    name: str
    page: str
    accounts: QuerySet[Account]
    resting_on_it: list[Any]
    carrier: Carrier | None = None
    # The filing or request under which the log lists the void.
    subject: str = ""
    # The usage or adjustments whose months have other true-ups without it.
    billed: Any = None


def find(reference: str) -> Mistake:
    typed = reference.strip()
    kinds = (
        _filing,
        _joint_letter,
        _decision,
        _outcome,
        _company_factor,
        _service,
        _statement,
        _waiver,
        _import,
    )
    for kind in (*kinds, _agreement):
        if mistake := kind(typed):
            return mistake
    raise Refusal(f"No {KINDS} has the reference “{typed}”.")


def only(record: Any) -> Any:
    return type(record).objects.filter(pk=record.pk)


def _on_filings(filings: QuerySet[Filing]) -> list[Any]:
    references = filings.values("reference")
    return [
        CustomerFactor.objects.filter(reference__in=references),
        Decision.objects.filter(filing__in=filings),
        Letter.objects.filter(subject__in=references),
        LetterPart.objects.filter(subject__in=references),
    ]


def _of_account(record: Any, account: Account, **details: Any) -> Mistake:
    return Mistake(record=record, accounts=only(account), carrier=account.carrier, **details)


def _filing(reference: str) -> Mistake | None:
    filing = Filing.objects.filter(reference=reference.upper()).first()
    if filing is None:
        return None
    return _of_account(
        filing,
        filing.account,
        reference=filing.reference,
        name=f"The filing {filing} of {wording.percent(filing.percent)} for {filing.account}",
        page=filing.get_absolute_url(),
        resting_on_it=_on_filings(only(filing)),
        subject=filing.reference,
    )


def _joint_letter(reference: str) -> Mistake | None:
    """All the filings that one letter confirms, as after recording a letter under a wrong day."""
    letter = Letter.objects.filter(subject=reference.upper(), kind="confirmations").first()
    if letter is None:
        return None
    filings = Filing.objects.filter(reference__in=letter.parts.values("subject"))
    carrier = letter.carrier.present
    return Mistake(
        record=letter,
        reference=letter.subject,
        name=f"Each filing in the letter {letter.subject}",
        page=reverse("batch", args=[carrier.slug, letter.batch]),
        accounts=Account.objects.filter(pk__in=filings.values("account")),
        resting_on_it=[filings, *_on_filings(filings)],
        carrier=carrier,
        subject=letter.subject,
    )


def _decision(reference: str) -> Mistake | None:
    decision = Decision.objects.filter(reference=reference.upper()).first()
    if decision is None:
        return None
    filing = decision.filing
    return _of_account(
        decision,
        filing.account,
        reference=decision.reference,
        name=f"The {'acceptance' if decision.accepted else 'rejection'} of {filing}",
        page=filing.get_absolute_url(),
        resting_on_it=[
            CustomerFactor.objects.filter(reference=filing.reference),
            Letter.objects.filter(subject=filing.reference, kind="decision"),
            LetterPart.objects.filter(subject=filing.reference, letter__kind="decisions"),
        ],
        subject=filing.reference,
    )


def _outcome(reference: str) -> Mistake | None:
    request = Verification.objects.filter(reference=reference.upper()).first()
    if request is None:
        return None
    outcome = request.outcomes.order_by("pk").last()
    if outcome is None or request.void_reason:
        raise Refusal(f"The request {request} has no outcome to void.")
    return Mistake(
        record=outcome,
        reference=request.reference,
        name=f"The outcome of {request}",
        page=request.get_absolute_url(),
        accounts=Account.objects.filter(pk__in=request.items.values("account")),
        resting_on_it=[
            CustomerFactor.objects.filter(reference=request.reference),
            Result.objects.filter(item__verification=request),
            Letter.objects.filter(subject=request.reference, kind="outcome"),
        ],
        carrier=request.carrier,
        subject=request.reference,
    )


def _company_factor(reference: str) -> Mistake | None:
    factor = CompanyFactor.objects.filter(reference=reference.upper()).first()
    if factor is None:
        return None
    account, since = factor.account, wording.day(factor.effective_on)
    return Mistake(
        record=factor,
        reference=factor.reference,
        name=f"The company factor {factor.reference} for {account or factor.tariff} from {since}",
        page=factor.tariff.get_absolute_url(),
        accounts=only(account) if account else factor.tariff.accounts.all(),
        resting_on_it=[],
        carrier=account.carrier if account else None,
    )


def _agreement(reference: str) -> Mistake | None:
    """Find an agreement by the portal's reference, or by the contract's own number.

    Exports give the contract's number. It is refused if several agreements have it.
    """
    named = Q(record_reference=reference.upper()) | Q(reference__iexact=reference)
    found = Agreement.objects.filter(named)
    if not found:
        return None
    agreement, *others = found.not_void() or found[:1]
    if others:
        choices = (f"{one.record_reference} ({one.account})" for one in found.not_void())
        raise Refusal(f"Several agreements have that name. Give {wording.listed(choices, 'or')}.")
    return _of_account(
        agreement,
        agreement.account,
        reference=agreement.record_reference,
        name=f"The agreement {agreement} for {agreement.account}",
        page=agreement.account.get_absolute_url(),
        resting_on_it=[],
    )


def _service(reference: str) -> Mistake | None:
    service = Service.objects.filter(reference=reference.upper()).first()
    if service is None:
        return None
    return Mistake(
        record=service,
        reference=service.reference,
        name=f"The service {service} of {service.tariff}",
        page=reverse("services", args=[service.tariff.slug]),
        accounts=service.tariff.accounts.all(),
        resting_on_it=[service.placements.all()],
    )


def _statement(reference: str) -> Mistake | None:
    statement = Statement.objects.filter(reference=reference.upper()).first()
    if statement is None:
        return None
    return Mistake(
        record=statement,
        reference=statement.reference,
        name=f"The statement {statement}",
        page=statement.get_absolute_url(),
        accounts=Account.objects.none(),
        resting_on_it=[Letter.objects.filter(subject=statement.reference)],
        carrier=statement.carrier.present,
        subject=statement.reference,
        billed=statement.adjustments.all(),
    )


def _waiver(reference: str) -> Mistake | None:
    waiver = Waiver.objects.filter(reference=reference.upper()).first()
    if waiver is None:
        return None
    return Mistake(
        record=waiver,
        reference=waiver.reference,
        name=f"The waiver {waiver}",
        page=waiver.get_absolute_url(),
        accounts=Account.objects.none(),
        resting_on_it=[],
        carrier=waiver.carrier.present,
        subject=waiver.reference,
        billed=waiver.months.all(),
    )


def _import(reference: str) -> Mistake | None:
    made = Import.objects.filter(reference=reference.upper()).first()
    if made is None:
        return None
    filings = Filing.objects.filter(imported_in=made)
    kinds = (CompanyFactor, Rate, Service, Usage)
    rows = (model.objects.filter(imported_in=made) for model in kinds)
    is_usage = made.usage.exists()
    placed = Placement.objects.filter(Q(imported_in=made) | Q(service__imported_in=made))
    return Mistake(
        record=made,
        reference=made.reference,
        name=f"The import {made.reference} of {wording.plural_of(made.noun)}",
        page=reverse("usage" if is_usage else "imports"),
        accounts=Account.objects.none() if is_usage else Account.objects.all(),
        billed=made.usage.all(),
        resting_on_it=[*_on_filings(filings), filings, *rows, placed],
    )
