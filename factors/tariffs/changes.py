"""The one way in which anything that bears on a factor is recorded.

`recording` takes the lock, gives the moment, and compares the accounts' histories before and after.
So no writer has to know whether what it does is backdated.
"""

from collections.abc import Callable, Iterator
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
from factors.tariffs.histories import each_history
from factors.tariffs.models import Account
from portal.records import documents, knowledge
from portal.records.models import StoredFile
from portal.roles.models import Carrier, User

# Is shown what moves, before it does. It gives the reason, or raises to stop the change.
Reviewer = Callable[[list[Moved]], str]
_reviewer: ContextVar[Reviewer | None] = ContextVar("reviewer", default=None)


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
    # Filled in when the change is complete.
    moved: list[Moved] = field(default_factory=list)
    _documents: list[StoredFile] = field(default_factory=list)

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
        try:
            yield change
            change.moved = _moved(change.before, accounts)
            if change.moved and (reviewer := _reviewer.get()):
                change.reason = reviewer(change.moved)
        except Exception:
            for stored in change._documents:
                default_storage.delete(stored.path)
            raise
        why = f"{change.what}: {change.reason}" if change.reason else change.what
        backdating.announce(change.moved, why, change.at, change.also_tell, change.news, by=by)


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


def _moved(before: dict[Account, History], accounts: QuerySet[Account]) -> list[Moved]:
    """An account that the change adds had no figures to move."""
    after = dict(each_history(accounts)) if before else {}
    moved = (
        Moved(account, both_ways_as_one(compare(was, after.get(account), account.tariff.today())))
        for account, was in before.items()
    )
    return sorted((one for one in moved if one.stretches), key=lambda one: one.account.number)
