"""Filing a factor. Pages, the API and staff all come through `submit`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal

from factors.evidence.models import Evidence
from factors.filings._batch import Batch, EarlyBatch
from factors.filings.models import Channel, Draft, Filing
from factors.tariffs.changes import recording
from factors.tariffs.models import Account
from portal import clock
from portal.roles.models import User

# More filings than this are worked out before the lock is taken, so that others wait less.
PREPARED_UNDER_THE_LOCK = 20


@dataclass(frozen=True, kw_only=True)
class Submission:
    account: Account
    factor: str
    direction: str
    percent: Decimal
    evidence: Sequence[Evidence]
    certifier_name: str
    certifier_title: str
    piu_unchanged: bool
    explanation: str = ""
    key: str | None = None
    channel: Channel = Channel.PORTAL
    # When the request arrived or, for a filing that came by mail, the day that staff give.
    received_at: datetime | None = None
    # Shared by filings that are certified together.
    batch: str = ""
    # Of a PIU. Empty means all services.
    service: str = ""


def submit(submission: Submission, *, by: User | None) -> Filing:
    return submit_together([submission], by=by)[0]


def submit_together(
    submissions: Sequence[Submission],
    *,
    by: User | None,
    drafts: Sequence[Draft] = (),
    named: Callable[[Submission], str] = lambda submission: "",
) -> list[Filing]:
    """File all the submissions and delete the drafts, or do nothing.

    `named` gives the words with which a submission's faults begin.
    """
    now = clock.now()  # Before any wait for the lock.
    submissions = [replace(one, received_at=one.received_at or now) for one in submissions]
    accounts = Account.objects.filter(pk__in={one.account.pk for one in submissions})
    is_large = len(submissions) > PREPARED_UNDER_THE_LOCK
    early = EarlyBatch(submissions, accounts, by, named) if is_large else None
    with recording(accounts, "A filing was received", by=by) as change:
        if early and early.still_holds(change.before):
            batch: Batch = early
        else:
            batch = Batch(submissions, change.before, by, named)
        batch.save(change)
        if drafts:
            Draft.objects.filter(pk__in=[draft.pk for draft in drafts]).delete()
    return batch.filings
