"""How long records are kept, holds on them, and purging evidence that may go."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta
from functools import cached_property, partial
from itertools import product
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import Q, QuerySet

from audits import basis
from audits.basis import Records
from audits.models import Dispute, Hold, Verification
from factors.evidence.models import Evidence, Kind, State
from factors.filings.models import Draft, Filing, Status
from factors.rules.calendar import add_months
from factors.rules.in_force import CustomerEntry, latest_entry
from factors.rules.terms import CALL_DIRECTIONS
from factors.tariffs.histories import Ledger, heirs_of, ledgers_of
from factors.tariffs.models import Account
from factors.true_ups.models import Statement
from portal import clock, wording
from portal.errors import Refusal
from portal.models import Installation
from portal.records import events
from portal.records.models import StoredFile
from portal.roles.models import Carrier, User

MONTHS_FOR_UNUSED_FILES = 12
DRAFT_LIFE = timedelta(days=365)
IN_FORCE, UNDER_REVIEW = "its factor is in force", "a request or dispute is open"
UNDECIDED, IN_DRAFT, HELD = "it awaits a decision", "a draft uses it", "an admin's hold is on it"
COMPANYS_OWN = "a factor of the Company rests on it"
READ_WITH_IT = "a file that was read with it is here"


class Retention(NamedTuple):
    until: date
    # Why it is kept even after that day.
    reasons: list[str]

    @property
    def has_passed(self) -> bool:
        return not self.reasons and self.until < clock.today()


class ReasonToKeep(NamedTuple):
    """One reason why a file is kept."""

    # Empty where no record with a page rests on it.
    by: Filing | Verification | Statement | Dispute | Draft | Evidence | None
    retention: Retention


def together(parts: Sequence[ReasonToKeep]) -> Retention:
    reasons = (reason for part in parts for reason in part.retention.reasons)
    return Retention(max(part.retention.until for part in parts), list(dict.fromkeys(reasons)))


class Keeper:
    """Answers for one carrier's records, reading each kind of fact once."""

    def __init__(
        self,
        carrier: Carrier,
        accounts: Iterable[Account] | None = None,
        ledgers: dict[Account, Ledger] | None = None,
        *,
        has_requests: bool = True,
    ) -> None:
        """Pass `ledgers` if they are loaded already, and `has_requests` if that is known."""
        self._others: dict[Carrier, Keeper] = {}
        self.carrier, self._ledgers, self._has_requests = carrier, ledgers, has_requests
        self._accounts = carrier.accounts.select_related("tariff") if accounts is None else accounts

    def of_filing(self, filing: Filing) -> Retention:
        reasons = {
            IN_FORCE: filing.reference in self._in_force,
            UNDECIDED: filing.status == Status.PENDING,
            UNDER_REVIEW: self._has_requests and filing.account_id in self._accounts_under_review,
            HELD: bool(self._held & {"", filing.reference}),
        }
        return Retention(filing.keep_until, [why for why, holds in reasons.items() if holds])

    def of_request(self, request: Verification) -> Retention:
        outcome = getattr(request, "outcome", None)
        reasons = {
            IN_FORCE: request.reference in self._in_force,
            UNDER_REVIEW: not outcome or request.disputes.filter(settled_at=None).exists(),
            HELD: bool(self._held & {"", request.reference}),
        }
        until = add_months(request.sent_on, request.revision.retention_months)
        return Retention(
            outcome.keep_until if outcome else until,
            [why for why, holds in reasons.items() if holds],
        )

    def of_statement(self, statement: Statement) -> Retention:
        tariff = statement.tariff
        issued_on = tariff.day_at(statement.recorded_at)
        reasons = {
            UNDER_REVIEW: statement.disputes.filter(settled_at=None).exists(),
            HELD: bool(self._held & {"", statement.reference}),
        }
        until = add_months(issued_on, tariff.revision_on(issued_on).retention_months)
        return Retention(until, [why for why, holds in reasons.items() if holds])

    def of_dispute(self, dispute: Dispute) -> Retention:
        """How long a dispute is kept.

        The period runs from its end, which may come years after what it disputes.
        """
        tariff = dispute.tariff
        day = tariff.day_at(dispute.settled_at or dispute.raised_at)
        until = add_months(day, tariff.revision_on(day).retention_months)
        return Retention(until, [UNDER_REVIEW] if dispute.is_open else [])

    def of_file(self, stored: StoredFile) -> Retention:
        """A file is kept as long as the longest-kept record that rests on it."""
        return together(self.keeping(stored))

    def keeping(self, stored: StoredFile) -> list[ReasonToKeep]:
        """Why a file is kept: each record that rests on it, a buyer's too, longest kept first."""
        resting = basis.resting_on(stored)
        filings = resting.of(Filing).with_related().defer("snapshot")
        requests = resting.of(Verification).with_related().select_related("revision")
        statements = resting.of(Statement).select_related("carrier", "tariff")
        found = [
            *(ReasonToKeep(one, self._at(one.account.carrier).of_filing(one)) for one in filings),
            *(ReasonToKeep(one, self._at(one.carrier).of_request(one)) for one in requests),
            *(ReasonToKeep(one, self._at(one.carrier).of_statement(one)) for one in statements),
            *(ReasonToKeep(one, self.of_dispute(one)) for one in resting.of(Dispute).for_lists()),
        ]
        if not found:
            until = add_months(stored.stored_at.date(), MONTHS_FOR_UNUSED_FILES)
            found.append(ReasonToKeep(None, Retention(until, [HELD] if "" in self._held else [])))
        # A use has no period of its own.
        found += [
            ReasonToKeep(by, Retention(date.min, [why])) for by, why in _uses_of(stored, resting)
        ]
        return sorted(found, key=_length, reverse=True)

    def _at(self, carrier: Carrier) -> "Keeper":
        carrier = carrier.present
        return (
            self if carrier == self.carrier else self._others.setdefault(carrier, Keeper(carrier))
        )

    @cached_property
    def _held(self) -> set[str]:
        return set(self.carrier.holds.filter(released_at=None).values_list("subject", flat=True))

    @cached_property
    def _accounts_under_review(self) -> set[int]:
        live = ~Q(turn="") | Q(disputes__isnull=False, disputes__settled_at=None)
        requests = self.carrier.verifications.filter(live).order_by()
        disputed = Statement.of(self.carrier).filter(
            disputes__isnull=False, disputes__settled_at=None
        )
        adjusted = disputed.order_by().values_list("adjustments__account", flat=True)
        return {*requests.values_list("items__account", flat=True), *adjusted}

    @cached_property
    def _in_force(self) -> set[str]:
        ledgers = self._ledgers or ledgers_of(self._accounts)
        # A figure is in force, too, where it was carried to an account that took over.
        serving = (ledgers | ledgers_of(heirs_of(ledgers))).items()
        ids = {
            entry.id
            for account, ledger in serving
            for entry in _current_and_coming(account, ledger)
        }
        own = (entry for ledger in ledgers.values() for some in ledger.values() for entry in some)
        return {entry.reference for entry in own if entry.id in ids}


def _length(kept: ReasonToKeep) -> tuple[bool, date]:
    return bool(kept.retention.reasons), kept.retention.until


def _uses_of(stored: StoredFile, resting: Records) -> Iterator[tuple[Draft | Evidence | None, str]]:
    """What else needs the file: a draft, the Company itself, or calls that were read with it."""
    readings = resting.of(Evidence)
    recent = Draft.objects.filter(saved_at__gte=clock.now() - DRAFT_LIFE)
    if draft := recent.filter(evidence__in=readings).first():
        yield draft, IN_DRAFT
    if readings.filter(carrier=None).exists():
        yield None, COMPANYS_OWN
    # Or that file could be filed later, with a share that nobody could work out again.
    if calls := readings.filter(number_list__file=stored, file__purged_at=None).first():
        yield calls, READ_WITH_IT


def _current_and_coming(account: Account, ledger: Ledger) -> Iterator[CustomerEntry]:
    """The account's figures that apply today, or will apply later."""
    today = account.tariff.today()
    if account.has_ended(today) or (account.tariff.ends_on or date.max) < today:
        return
    for entries in ledger.values():
        yield from (entry for entry in entries if entry.effective_on > today)
        for direction, service in product(CALL_DIRECTIONS, {entry.service for entry in entries}):
            if entry := latest_entry(entries, direction, today, service):
                yield entry


def evidence_files(carrier: Carrier) -> QuerySet[StoredFile]:
    return StoredFile.objects.filter(evidence__carrier=carrier).distinct().order_by("pk")


@transaction.atomic
def purge(carrier: Carrier, stored_files: Iterable[StoredFile], *, by: User) -> int:
    """Delete the content of evidence files. Each one's name, hash and events remain."""
    Installation.lock()
    carrier = carrier.as_it_is_now()
    keeper = Keeper(carrier)
    present = evidence_files(carrier).filter(pk__in=[s.pk for s in stored_files], purged_at=None)
    # A list of numbers goes after the files that were read with it.
    chosen = sorted(present, key=lambda one: one.evidence.filter(kind=Kind.NUMBER_LIST).exists())
    for stored in chosen:
        retention = keeper.of_file(stored)
        if not retention.has_passed:
            why = (
                wording.listed(retention.reasons)
                or f"it is kept until {wording.day(retention.until)}"
            )
            raise Refusal(f"{stored} cannot be purged: {why}. Nothing was purged.")
        _delete_content(stored, "purged", carrier, by)
    return len(chosen)


def obstacle_to_removing(evidence: Evidence) -> str:
    """Why its carrier cannot remove the file, or nothing if it can."""
    assert evidence.carrier
    stored = evidence.file
    if stored.purged_at:
        return "it is gone already"
    if stored.evidence.filter(Q(is_from_company=True) | Q(is_shared=True)).exists():
        return "a filing or a message cites it"
    if stored.evidence.filter(state=State.READING).exists():
        return "it is being read"
    for record, retention in Keeper(evidence.carrier).keeping(stored):
        if isinstance(record, Draft):
            return f"the draft for {record.account} uses it"
        if isinstance(record, Evidence) and not record.is_unsent:
            return f"{record} was read with it"
        if record:  # It may be a buyer's, or a file that staff have not sent.
            return "another record rests on it"
        if retention.reasons:
            return "the Company is keeping all of your records for now"
    return ""


@transaction.atomic
def remove(evidence: Evidence, *, by: User) -> None:
    """Delete the content of a carrier's file at its own wish, unless something cites it."""
    Installation.lock()
    evidence = Evidence.objects.select_related("file", "carrier").get(pk=evidence.pk)
    if obstacle := obstacle_to_removing(evidence):
        raise Refusal(f"{evidence} cannot be removed: {obstacle}.")
    _delete_content(evidence.file, "removed", evidence.carrier, by)


def _delete_content(stored: StoredFile, verb: str, carrier: Carrier | None, by: User) -> None:
    stored.purged_at = clock.now()
    stored.save(update_fields=["purged_at"])
    summary = f"{stored} was {verb}. Its SHA-256 was {stored.sha256}"
    is_unsent = all(evidence.is_unsent for evidence in stored.evidence.all())
    events.record(f"evidence.{verb}", summary, by=by, carrier=carrier, staff_only=is_unsent)
    transaction.on_commit(partial(default_storage.delete, stored.path))


@transaction.atomic
def place_hold(hold: Hold, *, by: User) -> Hold:
    Installation.lock()
    carrier = hold.carrier = hold.carrier.as_it_is_now()
    hold.subject = hold.subject.strip().upper()
    filings = Filing.objects.filter(account__carrier=carrier)
    known: tuple[Any, ...] = (filings, carrier.verifications, Statement.of(carrier))
    if hold.subject and not any(rows.filter(reference=hold.subject).exists() for rows in known):
        message = f"{carrier} has no filing, request or statement {hold.subject}."
        raise ValidationError({"subject": message})
    hold.save()
    _log(hold, "placed", f"A hold was placed on {hold}: {hold.reason}", by)
    return hold


@transaction.atomic
def release_hold(hold: Hold, *, by: User) -> None:
    if Hold.objects.filter(pk=hold.pk, released_at=None).update(released_at=clock.now()):
        _log(hold, "released", f"The hold on {hold} was released", by)


def _log(hold: Hold, verb: str, summary: str, by: User) -> None:
    events.record(
        f"hold.{verb}", summary, by=by, carrier=hold.carrier, subject=hold.subject, staff_only=True
    )
