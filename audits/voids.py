"""Taking back a mistaken record. It stays visible, and from then on counts as never made."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import CharField, Q, QuerySet, Value
from django.db.models.functions import Cast, Concat, Left

from audits import basis
from audits._mistakes import Mistake, find, only
from audits.models import Item, Outcome, Verification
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
from factors.true_ups.models import Adjustment, Statement, Usage, WaivedMonth
from factors.true_ups.standing import adjustments_in_force, waived_in_force
from portal import wording
from portal.additions import released
from portal.errors import Refusal
from portal.records import events, knowledge
from portal.records.models import Void
from portal.roles.models import Carrier, Membership, User


def void(reference: str, reason: str, *, by: User | None) -> Change:
    if not (reason := wording.one_line(reason)):
        raise ValidationError({"reason": "Give the reason for voiding it."})
    with proposing(lambda: _proposal(find(reference)), "", by=by, reason=reason) as change:
        mistake = find(reference)  # As it is now that nothing else can change.
        made = Void.objects.create(
            reference=mistake.reference, reason=reason, recorded_at=change.at, recorded_by=by
        )
        drafts_lost_with(mistake).delete()
        if isinstance(mistake.record, Import):
            _void_accounts(mistake.record, change)
        if isinstance(mistake.record, Outcome):
            _reopen(mistake.record, change)
        for records in (*mistake.resting_on_it, only(mistake.record)):
            made.cover(records)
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
    """Whether the record is an import of usage.

    Its void is told to nobody, since one file has all carriers' lines and gets one reason.
    """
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


def drafts_lost_with(mistake: Mistake) -> QuerySet[Draft]:
    """Carriers' drafts for the accounts and the services that the void takes away."""
    lost = Q(pk__in=[])
    if isinstance(mistake.record, Import):
        lost |= Q(account__imported_in=mistake.record)
    for rows in (*mistake.resting_on_it, only(mistake.record)):
        for service in rows.not_void() if rows.model is Service else ():
            lost |= Q(account__tariff=service.tariff_id, service=service.name)
    return Draft.objects.filter(lost)


def still_signing_in(mistake: Mistake) -> list[Membership]:
    """An import's contacts who have joined. A void takes back the contact, and not the role."""
    return contacts.joined_through(mistake.record) if isinstance(mistake.record, Import) else []


def warning_about(role: Membership) -> str:
    return f"{role.user.email} can still sign in, as {role.role} of {role.carrier}."


def _proposal(mistake: Mistake) -> Proposal:
    """The facts that the void would take out of the histories."""
    if mistake.record.void:
        raise Refusal(f"{mistake.name} is already void.")
    kinds = (Agreement, CompanyFactor, CustomerFactor, Placement, Service)
    covered = (*mistake.resting_on_it, only(mistake.record))
    removed = [fact for rows in covered if rows.model in kinds for fact in rows.not_void()]
    for fact in removed:
        if isinstance(fact, Service):
            _refuse_if_in_use(fact)
    if is_import := isinstance(mistake.record, Import):
        removed += _unused_accounts_of(mistake.record)
    rates = [rate for rows in covered if rows.model is Rate for rate in rows.not_void()]
    return Proposal(removed=removed, voided=[mistake.record, *rates], is_import=is_import)


def _told_before(change: Change) -> set[Carrier]:
    """The carriers that were told of a company factor, and so must be told of its void."""
    factors = [fact for fact in change.proposal.removed if isinstance(fact, CompanyFactor)]
    profile_ids = [factor.tariff_id for factor in factors if factor.account_id is None]
    told = accounts_within(profile_ids, [one.account_id for one in factors if one.account_id])
    return set(Carrier.objects.filter(pk__in=told.filter(voided_at=None).values("carrier")))


def _reopen(outcome: Outcome, change: Change) -> None:
    """Open the request again, and give the turn back to the side that had it."""
    request = outcome.verification
    request.turn = outcome.turn or request.asked_by
    request.turn_since = outcome.turn_since or change.at
    request.save(update_fields=["turn", "turn_since"])


def _refuse_if_in_use(service: Service) -> None:
    own = Q(account__tariff=service.tariff, service=service.name)
    for model in (Filing, CustomerFactor):
        if record := model.objects.not_void().filter(own).first():
            raise Refusal(f"{record.reference} is a PIU for {service}. Void that first.")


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
    # Its number is free for the mended file.
    id_in_brackets = (Value(" (void "), Cast("pk", CharField()), Value(")"))
    accounts.update(number=Concat(Left("number", 22), *id_in_brackets), voided_at=change.at)


__getattr__ = released.names_of(__name__)
