"""Taking back a mistaken record. It stays visible, and from then on counts as never made."""

from dataclasses import dataclass
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import CharField, Q, QuerySet, Value
from django.db.models.functions import Cast, Concat, Left
from django.urls import reverse

from audits import basis
from audits.models import Item, Outcome, Result, Verification
from factors.filings.models import Decision, Draft, Filing
from factors.imports import addresses
from factors.tariffs import contacts
from factors.tariffs.backdating import News
from factors.tariffs.changes import Change, proposing
from factors.tariffs.models import (
    Account,
    Agreement,
    CompanyFactor,
    Contact,
    CustomerFactor,
    Import,
    Placement,
    Rate,
    Service,
)
from factors.tariffs.proposals import Proposal, accounts_within
from factors.true_ups import arrivals, staleness, statements
from factors.true_ups.models import Adjustment, Statement, Usage, WaivedMonth, Waiver
from factors.true_ups.standing import adjustments_in_force, waived_in_force
from portal import wording
from portal.errors import Refusal
from portal.records import events, knowledge
from portal.records.models import Letter, LetterPart, Void
from portal.roles.models import Carrier, Membership, User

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


def void(reference: str, reason: str, *, by: User | None) -> Change:
    if not (reason := wording.one_line(reason)):
        raise ValidationError({"reason": "Give the reason for voiding it."})
    with proposing(lambda: _proposal(find(reference)), "", by=by, reason=reason) as change:
        mistake = find(reference)  # As it is now that nothing else can change.
        made = Void.objects.create(
            reference=mistake.reference, reason=reason, recorded_at=change.at, recorded_by=by
        )
        if isinstance(mistake.record, Import):
            _void_accounts(mistake.record, change)
        if isinstance(mistake.record, Outcome):
            _reopen(mistake.record, change)
        for records in (*mistake.resting_on_it, _only(mistake.record)):
            made.cover(records)
        for service in Service.objects.filter(voids=made):
            Draft.objects.filter(account__tariff=service.tariff, service=service.name).delete()
        if isinstance(mistake.record, Import):
            arrivals.refuse_if_replaced_lines_clash(mistake.record)
        change.rates = Rate.objects.filter(voids=made)
        if mistake.billed is not None:
            staleness.mark_those_of(mistake.billed, change.at)
        change.what = f"{mistake.name} was voided"
        change.also_tell = {mistake.carrier} if mistake.carrier else _told_before(change)
        change.tells_dollars = not is_of_usage(mistake)
        if isinstance(mistake.record, Statement):
            change.news[mistake.record.carrier.present] = _taken_back(mistake.record)
        summary = f"{change.what}: {reason}"
        events.record(
            "record.voided", summary, by=by, carrier=mistake.carrier, subject=mistake.subject
        )
    return change


def is_of_usage(mistake: Mistake) -> bool:
    """Its void is told to nobody, since one file has all carriers' lines and gets one reason."""
    return isinstance(mistake.record, Import) and mistake.record.usage.exists()


def _taken_back(statement: Statement) -> News:
    amount = statements.in_words(statement.total)
    return News(
        f"The statement {statement} was voided", [f"It was for {amount}, which is taken back."]
    )


def built_on(mistake: Mistake) -> list[Filing | Verification | Statement]:
    """Later records that rest on it. A void leaves them as they are."""
    covered = basis.Records([mistake.record, *mistake.resting_on_it])
    if isinstance(mistake.record, Outcome):
        covered.ids[Verification].add(mistake.record.verification_id)
    if isinstance(mistake.record, Decision):
        covered.ids[Filing].add(mistake.record.filing_id)
    resting = basis.worked_out_from(mistake.record, *mistake.resting_on_it)
    for kind, ids in covered.ids.items():
        resting.ids[kind] -= ids
    return [
        *resting.of(Filing).not_void().for_links().order_by("pk"),
        *resting.of(Verification).filter(void_reason="").select_related("carrier").order_by("pk"),
        *resting.of(Statement).not_void().select_related("carrier").order_by("pk"),
    ]


def still_signing_in(mistake: Mistake) -> list[Membership]:
    """An import's contacts who have joined. A void takes back the contact, and not the role."""
    return contacts.joined_through(mistake.record) if isinstance(mistake.record, Import) else []


def warning_about(role: Membership) -> str:
    return f"{role.user.email} can still sign in, as {role.role} of {role.carrier}."


def _only(record: Any) -> Any:
    return type(record).objects.filter(pk=record.pk)


def _proposal(mistake: Mistake) -> Proposal:
    """The facts that the void would take out of the histories."""
    if mistake.record.void:
        raise Refusal(f"{mistake.name} is already void.")
    kinds = (Agreement, CompanyFactor, CustomerFactor, Placement, Service)
    covered = (*mistake.resting_on_it, _only(mistake.record))
    removed = [fact for rows in covered if rows.model in kinds for fact in rows.not_void()]
    for fact in removed:
        if isinstance(fact, Service):
            _refuse_if_in_use(fact)
    if is_import := isinstance(mistake.record, Import):
        removed += _unused_accounts_of(mistake.record)
    rates = [rate for rows in covered if rows.model is Rate for rate in rows.not_void()]
    return Proposal(removed=removed, voided=[mistake.record, *rates], is_import=is_import)


def _told_before(change: Change) -> set[Carrier]:
    """A company factor was announced to its carriers, so its void must be."""
    factors = [fact for fact in change.proposal.removed if isinstance(fact, CompanyFactor)]
    profile_ids = [factor.tariff_id for factor in factors if factor.account_id is None]
    told = accounts_within(profile_ids, [one.account_id for one in factors if one.account_id])
    return set(Carrier.objects.filter(pk__in=told.filter(voided_at=None).values("carrier")))


def _on_filings(filings: QuerySet[Filing]) -> list[Any]:
    references = filings.values("reference")
    return [
        CustomerFactor.objects.filter(reference__in=references),
        Decision.objects.filter(filing__in=filings),
        Letter.objects.filter(subject__in=references),
        LetterPart.objects.filter(subject__in=references),
    ]


def _of_account(record: Any, account: Account, **details: Any) -> Mistake:
    return Mistake(record=record, accounts=_only(account), carrier=account.carrier, **details)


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
        resting_on_it=_on_filings(_only(filing)),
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


def _reopen(outcome: Outcome, change: Change) -> None:
    """It is again the turn of the side whose turn it was."""
    request = outcome.verification
    request.turn = outcome.turn or request.asked_by
    request.turn_since = outcome.turn_since or change.at
    request.save(update_fields=["turn", "turn_since"])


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
        accounts=_only(account) if account else factor.tariff.accounts.all(),
        resting_on_it=[],
        carrier=account.carrier if account else None,
    )


def _agreement(reference: str) -> Mistake | None:
    """Also by the contract's own number, as exports give it, where only one agreement has that."""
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


def _refuse_if_in_use(service: Service) -> None:
    own = Q(account__tariff=service.tariff, service=service.name)
    for model in (Filing, CustomerFactor):
        if record := model.objects.not_void().filter(own).first():
            raise Refusal(f"{record.reference} is a PIU for {service}. Void that first.")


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


def _unused_accounts_of(made: Import) -> QuerySet[Account]:
    accounts = Account.objects.filter(imported_in=made)
    in_use = [
        *(model.objects.not_void() for model in (Filing, CompanyFactor, Agreement, Usage)),
        adjustments_in_force(),
        waived_in_force(),
        Item.objects.filter(verification__void_reason=""),
    ]
    for records in in_use:
        if record := records.filter(account__in=accounts).first():
            kinds: dict[type, Any] = {
                Item: "request",
                Adjustment: "statement",
                WaivedMonth: "waiver",
            }
            kind = kinds.get(type(record), record._meta.verbose_name)
            raise Refusal(f"Account {record.account} has a {kind} on record. Void that first.")
    if moved := accounts.filter(is_moved=True).first():
        raise Refusal(
            f"Account {moved} has been moved to another carrier or profile, so it must stay."
        )
    return accounts


def _void_accounts(made: Import, change: Change) -> None:
    for contact in Contact.objects.filter(imported_in=made):  # They bear on no figure.
        contacts.remove(contact, by=change.by)
    addresses.take_back(made, by=change.by)
    accounts = Account.objects.filter(imported_in=made)
    knowledge.keep_earlier_versions(accounts, change.at)
    Draft.objects.filter(account__in=accounts).delete()
    # Its number is free for the mended file.
    id_in_brackets = (Value(" (void "), Cast("pk", CharField()), Value(")"))
    accounts.update(number=Concat(Left("number", 22), *id_in_brackets), voided_at=change.at)
