"""The one way in which anything that bears on a factor is recorded.

Both ways in take the lock, give the moment, and compare the accounts' histories before and after.
So no writer has to know whether what it does is backdated. `recording` does it all under the lock,
which suits a few accounts. `proposing` compares first, and leaves the telling for afterwards.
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

from factors.rules.corrections import first_day_altered
from factors.rules.in_force import History
from factors.tariffs import announcements, backdating
from factors.tariffs._comparison import Comparison
from factors.tariffs.backdating import Effect, Moved, News
from factors.tariffs.buyers import words_for_buyers
from factors.tariffs.histories import each_history, heirs_of, histories_by_id
from factors.tariffs.models import Account, Announcement, Rate
from factors.tariffs.notices import NewRules
from factors.tariffs.proposals import Proposal, Reach, split
from portal.additions import hooks
from portal.errors import OnlyTried, Refusal
from portal.records import documents, jobs, knowledge, telling
from portal.records.models import StoredFile
from portal.roles.models import Carrier, User

# Is shown the `Effect`, before it is saved. It gives the reason, or raises to stop the change.
Reviewer = Callable[[list[Moved]], str]
_reviewer: ContextVar[Reviewer | None] = ContextVar("reviewer", default=None)
_trial: ContextVar[list[Moved] | None] = ContextVar("trial", default=None)
_open: ContextVar["Change | None"] = ContextVar("open", default=None)

# Beyond this, a page leaves it to a worker to tell the carriers.
TOLD_WHILE_WAITING = 200
TRIES = 3
OVERTAKEN = "Other changes to these accounts kept coming meanwhile. Nothing was saved. Try again."


@dataclass
class Change:
    at: datetime
    by: User | None
    # In words for the carrier, such as "The agreement MSA-7 was recorded".
    what: str
    reason: str = ""
    # From `recording`. Read under the lock, and so fresher than what the caller had.
    before: dict[Account, History] = field(default_factory=dict)
    # Told even if none of their past figures moves.
    also_tell: set[Carrier] = field(default_factory=set)
    news: dict[Carrier, News] = field(default_factory=dict)
    # Those that it sets or voids. They are in no history, and so the writer must name them.
    rates: Iterable[Rate] = ()
    # Whether carriers are told how it moves their billed months.
    tells_dollars: bool = True
    # Filled in when the change is complete. `moved` is what it did to the past.
    altered: list[Moved] = field(default_factory=list)
    moved: Effect = field(default_factory=Effect)
    # By the id of each carrier that took over a figure which it corrects: all that it is told.
    buyers: dict[int, str] = field(default_factory=dict)
    _documents: list[StoredFile] = field(default_factory=list)
    # The histories with the change in them, where the writer has them. The rest are loaded again.
    after: dict[Account, History] = field(default_factory=dict)
    reach: list[Reach] = field(default_factory=list)
    # From `proposing`: the proposal as it stands under the lock.
    proposal: Proposal = field(default_factory=Proposal)
    # With `proposing`, what carriers are told of a change of rules.
    new_rules: NewRules | None = None

    @property
    def why(self) -> str:
        return f"{self.what}: {self.reason}" if self.reason else self.what

    def why_for(self, account: Account) -> str:
        return backdating.why_told(account.carrier_id, self.why, self.buyers)

    def store(self, document: File | None) -> StoredFile | None:
        """Store a document that comes with the change. It is deleted if the change is not made."""
        stored = documents.store_document(document, by=self.by)
        self._documents += filter(None, [stored])
        return stored


@contextmanager
def recording(
    accounts: QuerySet[Account], what: str, *, by: User | None, reason: str = ""
) -> Iterator[Change]:
    """Record the block's change under the lock, and tell carriers what it moved.

    `accounts` are all that the change could touch.
    """
    with transaction.atomic():
        change = Change(knowledge.next_moment(), by, what, reason)
        change.before = dict(each_history(accounts))
        # An account that took one of them over goes by its figures too.
        heirs = [one.pk for one in heirs_of(change.before) if one not in change.before]
        inherited = dict(histories_by_id(heirs))
        with _making(change):
            yield change
            altered = _altered(change.before, change.after) + _altered(inherited, {})
            effect = change.proposal.effect(altered)
            change.reason = _reviewed(altered, effect) or change.reason
        change.reach = [
            Reach(account.tariff, account, first_day)
            for account, _, before, after in altered
            if after and (first_day := first_day_altered(before, after))
        ]
        _complete(change, altered, effect)
        backdating.announce(
            change.moved,
            change.why,
            change.at,
            change.also_tell,
            change.news,
            by=by,
            buyers=change.buyers,
            dollars=effect.dollars_by_carrier(),
            is_import=effect.is_import,
        )


@contextmanager
def proposing(
    propose: Callable[[], Proposal], what: str, *, by: User | None, reason: str = ""
) -> Iterator[Change]:
    """For a change that may touch many accounts. The block saves it, under the lock.

    `propose` checks the change and writes nothing. It is called with no lock, and again under it.
    """
    for _ in range(TRIES):
        comparison = Comparison(propose)
        given = _reviewed(comparison.altered, comparison.effect)
        with transaction.atomic():
            if not (confirmed := comparison.confirm()):
                continue
            at, proposal = confirmed
            change = Change(at, by, what, given or reason, proposal=proposal)
            change.reach = proposal.reach
            with _making(change):
                yield change
            _complete(change, comparison.altered, comparison.effect)
            own_job = _queue_announcement(change)
        if own_job:
            jobs.run(Announcement, own_job.pk, announcements.announce)
        return
    raise Refusal(OVERTAKEN)


def is_under_way() -> bool:
    """Whether the caller is within the block of `recording` or `proposing`."""
    return _open.get() is not None


@contextmanager
def joining(account: Account, what: str) -> Iterator[Change]:
    """The `recording` of that account which is under way, or else a new one."""
    if (change := _open.get()) and account in change.before:
        yield change
    else:
        with recording_for(account, what, by=None) as change:
            yield change


def recording_for(
    account: Account, what: str, *, by: User | None
) -> AbstractContextManager[Change]:
    return recording(Account.objects.filter(pk=account.pk), what, by=by)


@contextmanager
def reviewed_by(reviewer: Reviewer) -> Iterator[None]:
    """Have `reviewer` confirm any backdated change in the block.

    Pages use it. Commands and API calls go on unasked.
    """
    token = _reviewer.set(reviewer)
    try:
        yield
    finally:
        _reviewer.reset(token)


@contextmanager
def only_trying() -> Iterator[list[Moved]]:
    """Make any change in the block end in `OnlyTried`, unsaved.

    The list that is yielded gets what the change would have altered.
    """
    altered: list[Moved] = []
    token = _trial.set(altered)
    try:
        yield altered
    finally:
        _trial.reset(token)


@contextmanager
def _making(change: Change) -> Iterator[None]:
    token = _open.set(change)
    try:
        yield
    except Exception:
        for stored in change._documents:
            default_storage.delete(stored.path)
        raise
    finally:
        _open.reset(token)


def _reviewed(altered: list[Moved], effect: Effect) -> str:
    """The reason that a page gives. It raises if the change is only tried, or not confirmed."""
    if (trial := _trial.get()) is not None:
        trial += altered
        raise OnlyTried
    reviewer = _reviewer.get()
    return reviewer(effect) if effect and reviewer else ""


def _complete(change: Change, altered: list[Moved], effect: Effect) -> None:
    change.altered, change.moved = altered, effect
    if change.tells_dollars:
        change.also_tell |= {month.account.carrier for month in effect.months}
    if any(one.account and one.account.carries_from_id for one in change.reach):
        change.buyers = words_for_buyers(change.at, change.what)
    for follow in hooks.functions_on("change recorded"):
        follow(change)


def _queue_announcement(change: Change) -> Announcement | None:
    """Queue the job that tells carriers. Returns it if the caller is to run it after the lock."""
    if not (change.reach or change.also_tell):
        return None
    profile_ids, account_ids = split(change.reach)
    job = Announcement(
        why=change.why,
        profile_ids=profile_ids,
        account_ids=account_ids,
        needs_history_from=change.proposal.needs_history_from,
        is_backdated=bool(len(change.moved)),
        is_import=change.moved.is_import,
        dollars=list(change.moved.dollars_by_carrier().items()) if change.tells_dollars else [],
        news=[[carrier.pk, *news] for carrier, news in change.news.items()],
        buyers=sorted(change.buyers.items()),
        also_tell=sorted(carrier.pk for carrier in change.also_tell),
        recorded_at=change.at,
        recorded_by=change.by,
    )
    if change.new_rules:
        job.rules_from, job.rules_headline, job.rules_details = change.new_rules
    if _reviewer.get() and max(len(change.altered), len(change.also_tell)) > TOLD_WHILE_WAITING:
        jobs.start(job)
        telling.note_left_to_a_worker()
        return None
    return jobs.hold(job)


def _altered(before: dict[Account, History], known: dict[Account, History]) -> list[Moved]:
    """The accounts whose histories the change altered. One that it adds had no figures to move."""
    after = known | dict(histories_by_id(account.pk for account in before.keys() - known.keys()))
    altered = (
        Moved.of(account, was, now, account.tariff.today())
        for account, was in before.items()
        if (now := after.get(account)) != was
    )
    return sorted(altered, key=lambda one: one.account.number)
