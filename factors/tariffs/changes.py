"""The one way in which anything that bears on a factor is recorded.

`recording` takes the lock, gives the moment, and compares the accounts' histories before and after.
So no writer has to know whether what it does is backdated.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from datetime import datetime

from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import QuerySet

from factors.rules.corrections import both_ways_as_one, compare
from factors.rules.in_force import History
from factors.tariffs import backdating
from factors.tariffs.backdating import Moved, News
from factors.tariffs.histories import each_history, heirs_of, histories_by_id
from factors.tariffs.models import Account, Rate
from portal.additions import hooks
from portal.errors import OnlyTried
from portal.records import documents, knowledge
from portal.records.models import StoredFile
from portal.roles.models import Carrier, User

# Is shown what moves, before it does. It gives the reason, or raises to stop the change.
Reviewer = Callable[[list[Moved]], str]
_reviewer: ContextVar[Reviewer | None] = ContextVar("reviewer", default=None)
_trial: ContextVar[list[Moved] | None] = ContextVar("trial", default=None)


@dataclass
class Change:
    at: datetime
    by: User | None
    # In words for the carrier, such as "The agreement MSA-7 was recorded".
    what: str
    reason: str = ""
    # Read under the lock, and so fresher than what the caller had.
    before: dict[Account, History] = field(default_factory=dict)
    # Told even if none of their past figures moves.
    also_tell: set[Carrier] = field(default_factory=set)
    news: dict[Carrier, News] = field(default_factory=dict)
    # Those that it sets or voids. They are in no history, and so the writer must name them.
    rates: Iterable[Rate] = ()
    # Filled in when the change is complete. `moved` has those whose past figures move.
    altered: list[Moved] = field(default_factory=list)
    moved: list[Moved] = field(default_factory=list)
    # The ids of carriers that it reaches only through an account that they took over.
    buyers: set[int] = field(default_factory=set)
    _documents: list[StoredFile] = field(default_factory=list)

    @property
    def why(self) -> str:
        return f"{self.what}: {self.reason}" if self.reason else self.what

    def why_for(self, account: Account) -> str:
        return backdating.why_told(account.carrier_id, self.why, self.buyers)

    def store(self, document: File | None) -> StoredFile | None:
        """The file is deleted again if the change is not made."""
        stored = documents.store_document(document, by=self.by)
        self._documents += filter(None, [stored])
        return stored


@contextmanager
def recording(
    accounts: QuerySet[Account], what: str, *, by: User | None, reason: str = ""
) -> Iterator[Change]:
    """`accounts` are all that the change could touch."""
    with transaction.atomic():
        change = Change(knowledge.next_moment(), by, what, reason)
        change.before = dict(each_history(accounts))
        # An account that took one of them over goes by its figures too.
        heirs = [one.pk for one in heirs_of(change.before) if one not in change.before]
        inherited = dict(histories_by_id(heirs))
        owners = {account.carrier_id for account in change.before}
        change.buyers = {account.carrier_id for account in inherited} - owners
        try:
            yield change
            change.altered = _altered(change.before) + _altered(inherited)
            change.moved = [one for one in change.altered if one.stretches]
            if (trial := _trial.get()) is not None:
                trial += change.altered
                raise OnlyTried
            if change.moved and (reviewer := _reviewer.get()):
                change.reason = reviewer(change.moved)
        except Exception:
            for stored in change._documents:
                default_storage.delete(stored.path)
            raise
        backdating.announce(
            change.moved,
            change.why,
            change.at,
            change.also_tell,
            change.news,
            by=by,
            buyers=change.buyers,
        )
        for follow in hooks.functions_on("change recorded"):
            follow(change)


def recording_for(
    account: Account, what: str, *, by: User | None
) -> AbstractContextManager[Change]:
    return recording(Account.objects.filter(pk=account.pk), what, by=by)


@contextmanager
def reviewed_by(reviewer: Reviewer) -> Iterator[None]:
    """For pages. Commands and calls go on unasked."""
    token = _reviewer.set(reviewer)
    try:
        yield
    finally:
        _reviewer.reset(token)


@contextmanager
def only_trying() -> Iterator[list[Moved]]:
    """The change is rolled back with `OnlyTried`. The list gets what it would have altered."""
    altered: list[Moved] = []
    token = _trial.set(altered)
    try:
        yield altered
    finally:
        _trial.reset(token)


def _altered(before: dict[Account, History]) -> list[Moved]:
    """An account that the change adds had no figures to move."""
    after = dict(histories_by_id(account.pk for account in before))
    altered = (
        Moved(account, both_ways_as_one(compare(was, now, account.tariff.today())), was, now)
        for account, was in before.items()
        if (now := after.get(account)) != was
    )
    return sorted(altered, key=lambda one: one.account.number)
