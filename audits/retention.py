"""How long records are kept, holds on them, and purging evidence that may go."""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from functools import cached_property, partial
from itertools import product
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import Q, QuerySet

from audits.models import Hold, Verification
from factors.filings.models import Filing, Status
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


class Retention(NamedTuple):
    until: date
    # Why it is kept even after that day.
    reasons: list[str]

    @property
    def has_passed(self) -> bool:
        return not self.reasons and self.until < clock.today()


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
        """The last two spare a query each, for a caller that knows them already."""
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

    def of_file(self, stored: StoredFile) -> Retention:
        """A file is kept as long as the longest-kept record that cites it."""
        filings = Filing.objects.filter(evidence__file=stored).defer("snapshot")
        citing = Q(messages__evidence__file=stored) | Q(items__filing__in=filings)
        parts = [self.of_filing(filing) for filing in filings.with_voids()]
        parts += map(self.of_request, self.carrier.verifications.filter(citing).distinct())
        if not parts:
            until = add_months(stored.stored_at.date(), MONTHS_FOR_UNUSED_FILES)
            parts = [Retention(until, [HELD] if "" in self._held else [])]
        reasons = [reason for part in parts for reason in part.reasons]
        if stored.evidence.filter(drafts__saved_at__gte=clock.now() - DRAFT_LIFE).exists():
            reasons.append(IN_DRAFT)
        if stored.evidence.filter(carrier=None).exists():
            reasons.append(COMPANYS_OWN)
        return Retention(max(part.until for part in parts), list(dict.fromkeys(reasons)))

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
        ids = {entry.id for account, ledger in serving for entry in _standing(account, ledger)}
        own = (entry for ledger in ledgers.values() for some in ledger.values() for entry in some)
        return {entry.reference for entry in own if entry.id in ids}


def _standing(account: Account, ledger: Ledger) -> Iterator[CustomerEntry]:
    """The account's factors that apply today, or are still to."""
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
    chosen = list(
        evidence_files(carrier).filter(pk__in=[s.pk for s in stored_files], purged_at=None)
    )
    for stored in chosen:
        retention = keeper.of_file(stored)
        if not retention.has_passed:
            why = (
                wording.listed(retention.reasons)
                or f"it is kept until {wording.day(retention.until)}"
            )
            raise Refusal(f"{stored} cannot be purged: {why}. Nothing was purged.")
        stored.purged_at = clock.now()
        stored.save(update_fields=["purged_at"])
        summary = f"{stored} was purged. Its SHA-256 was {stored.sha256}"
        is_unsent = all(evidence.is_unsent for evidence in stored.evidence.all())
        events.record("evidence.purged", summary, by=by, carrier=carrier, staff_only=is_unsent)
        transaction.on_commit(partial(default_storage.delete, stored.path))
    return len(chosen)


@transaction.atomic
def place_hold(hold: Hold, *, by: User) -> Hold:
    Installation.lock()
    carrier = hold.carrier = hold.carrier.as_it_is_now()
    hold.subject = hold.subject.strip().upper()
    known = Filing.objects.filter(account__carrier=carrier), carrier.verifications
    if hold.subject and not any(rows.filter(reference=hold.subject).exists() for rows in known):
        raise ValidationError({"subject": f"{carrier} has no filing or request {hold.subject}."})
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
