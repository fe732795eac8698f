"""After a change is recorded, with no lock: what it moved, the reasons, and each carrier's notice.

It compares what was known just before the change with what was known at its moment. So it finds
the same however late it runs, and whatever has been recorded since.
"""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from operator import attrgetter

from django.db import transaction
from django.db.models import QuerySet

from factors.tariffs import backdating, notices
from factors.tariffs.backdating import Moved, News
from factors.tariffs.histories import accounts_as_known, histories_by_id
from factors.tariffs.models import Account, Announcement, Backdating
from factors.tariffs.proposals import accounts_within
from portal import wording
from portal.paging import batches_of
from portal.records import events, jobs, telling
from portal.records.knowledge import TICK
from portal.roles.models import Carrier

# Each batch is one short transaction. A carrier's accounts stay together, for its one notice.
ACCOUNTS_AT_A_TIME = 250


def announce(job: Announcement) -> None:
    for accounts_of in _batches(job):
        cases = _cases(job, [pk for ids in accounts_of.values() for pk in ids])
        also = Carrier.ever.in_bulk(accounts_of.keys() & set(job.also_tell))
        news = {also[pk]: News(*said) for pk, *said in job.news if pk in also}
        news |= _news_of_rules(job, cases)
        coming = notices.company_factor_moves(cases)
        with transaction.atomic(), telling.noting() as told:
            row = Announcement.objects.filter(pk=job.pk, told_up_to=job.told_up_to)
            job.told_up_to = max(accounts_of)
            if not row.update(told_up_to=job.told_up_to):
                return  # Another worker has taken over.
            backdating.announce(
                [one for one in cases if one.stretches],
                job.why,
                job.recorded_at,
                also.values(),
                news,
                by=job.recorded_by,
                buyers=dict(job.buyers),
                dollars=dict(job.dollars),
                is_import=job.is_import,
            )
            notices.tell_of_company_factors(coming, job.recorded_at, is_import=job.is_import)
            if names := wording.listed(told.unreached, limit=ACCOUNTS_AT_A_TIME):
                summary = f"Nobody at {names} could be told: {job.why}"
                events.record("carrier.unreached", summary, by=job.recorded_by, staff_only=True)
        jobs.keep_alive(job)
    jobs.finish(job)


def reasons_to_come(accounts: QuerySet[Account], since: datetime) -> Iterator[Backdating]:
    """The reasons that unfinished jobs will keep. Some may have been kept already."""
    for job in jobs.unfinished(Announcement).filter(is_backdated=True, recorded_at__gt=since):
        reached = accounts_within(job.profile_ids, job.account_ids).filter(pk__in=accounts)
        buyers = dict(job.buyers)
        for ids in batches_of(reached.values_list("pk", flat=True), ACCOUNTS_AT_A_TIME):
            moved = [one for one in _cases(job, ids) if one.stretches]
            yield from backdating.reasons_for(moved, job.why, job.recorded_at, None, buyers)


def _news_of_rules(job: Announcement, cases: list[Moved]) -> dict[Carrier, News]:
    if job.rules_from is None:
        return {}
    rules = notices.NewRules(job.rules_from, job.rules_headline, job.rules_details)
    return notices.of_rules(cases, rules, job.recorded_at)


def _batches(job: Announcement) -> Iterator[dict[int, list[int]]]:
    """Batches of the carriers still to be told, by id, with the accounts that each had then."""
    accounts_of: dict[int, list[int]] = defaultdict(list, {pk: [] for pk in job.also_tell})
    reached = accounts_within(job.profile_ids, job.account_ids)
    for account in accounts_as_known(reached, job.recorded_at - TICK):
        accounts_of[account.carrier_id].append(account.pk)
    batch: dict[int, list[int]] = {}
    for carrier_id in sorted(pk for pk in accounts_of if pk > job.told_up_to):
        batch[carrier_id] = accounts_of[carrier_id]
        if sum(map(len, batch.values())) >= ACCOUNTS_AT_A_TIME:
            yield batch
            batch = {}
    if batch:
        yield batch


def _cases(job: Announcement, account_ids: list[int]) -> list[Moved]:
    at, from_day = job.recorded_at, job.needs_history_from
    before = dict(histories_by_id(account_ids, at - TICK, from_day))
    after = dict(histories_by_id(account_ids, at, from_day))
    # The carriers as they are now, since one may have been merged and its people moved.
    carriers = Carrier.ever.in_bulk({account.carrier_id for account in before})
    for account in before:
        account.carrier = carriers[account.carrier_id]
    found = (
        Moved.of(account, history, after.get(account), account.tariff.day_at(at))
        for account, history in before.items()
    )
    return sorted(found, key=attrgetter("account.number"))
