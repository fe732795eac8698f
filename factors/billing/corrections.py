"""How the figures of past days now differ from what was known at an earlier moment."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, date, datetime
from decimal import Decimal
from operator import attrgetter
from typing import NamedTuple

from django.db.models import Max, QuerySet

from factors.rules.calendar import ONE_DAY
from factors.rules.corrections import Stretch, compare
from factors.tariffs import announcements, recent
from factors.tariffs.histories import histories_by_id
from factors.tariffs.models import Account, Announcement, Backdating
from portal.models import Installation
from portal.paging import batches_of
from portal.records import jobs, knowledge

ACCOUNTS_AT_A_TIME = 500
UPGRADE = "The upgrade from 1.0.0 put the figure for the later quarter or day first"
ADDED = "The account was added"
_IN_ORDER = attrgetter("account", "direction", "first_day")


class CorrectionRow(NamedTuple):
    """One stretch of past days whose figures have changed.

    The figures on one side are empty where the account was not in service, or not on record.
    """

    account: str
    carrier: str
    tariff: str
    direction: str
    first_day: date
    last_day: date
    usage_pvu_before: Decimal | None
    facility_pvu_before: Decimal | None
    piu_before: Decimal | None
    usage_pvu: Decimal | None
    facility_pvu: Decimal | None
    piu: Decimal | None
    reason: str


def correction_rows(
    accounts: QuerySet[Account], since: datetime, until: datetime | None = None
) -> list[CorrectionRow]:
    """The corrections since a moment, for days up to and including that moment's day.

    Choose `accounts` among `Account.ever`.
    """
    knowledge.settle(since)
    reasons = defaultdict(list)
    accounts = to_compare(accounts, since)
    # In this order, so that a job which ends between the two is in the second.
    to_come = list(announcements.reasons_to_come(accounts, since))
    kept = Backdating.objects.filter(recorded_at__gt=since, account__in=accounts)
    for backdating in sorted([*kept, *to_come], key=attrgetter("recorded_at")):
        if until is None or backdating.recorded_at <= until:
            reasons[backdating.account_id].append(backdating)
    is_before_upgrade = Installation.objects.filter(upgraded_at__gt=since).exists()

    rows, ids = [], accounts.values_list("pk", flat=True)
    for account, is_new, stretch in _stretches(ids, since, until, day_of=since):
        given = (
            one.reason
            for one in reasons[account.pk]
            if one.first_day <= stretch.last_day and stretch.first_day <= one.last_day
        )
        why = "; ".join(dict.fromkeys([ADDED, *given] if is_new else given))
        if is_before_upgrade and not why:
            why = UPGRADE
        rows.append(_row(account, stretch, why))
    return sorted(rows, key=_IN_ORDER)


def rows_of_change(at: datetime, reasons: Mapping[int, str]) -> list[CorrectionRow]:
    """What the change recorded at that moment moved. `reasons` has each account's, by its id."""
    stretches = _stretches(reasons, at - knowledge.TICK, at, day_of=at)
    rows = (_row(account, stretch, reasons[account.pk]) for account, _, stretch in stretches)
    return sorted(rows, key=_IN_ORDER)


def _row(account: Account, stretch: Stretch, why: str) -> CorrectionRow:
    if stretch.piu_moves:  # No column has a service's PIU, or an other factor.
        why += f" ({', '.join(map(str, stretch.piu_moves))})"
    names = (account.number, account.carrier.name, account.tariff.slug, str(stretch.direction))
    days = (stretch.first_day, stretch.last_day)
    return CorrectionRow(*names, *days, *stretch.before, *stretch.after, why)


def to_compare(accounts: QuerySet[Account], since: datetime) -> QuerySet[Account]:
    """The accounts that can have a correction since that moment."""
    last_day = since.astimezone(UTC).date() + ONE_DAY  # In whichever time zone.
    return recent.altered(accounts, since, last_day)


def _stretches(
    account_ids: Iterable[int], since: datetime, until: datetime | None, *, day_of: datetime
) -> Iterator[tuple[Account, bool, Stretch]]:
    """The stretches that differ between two moments, up to the day of the moment `day_of`."""
    for ids in batches_of(account_ids, ACCOUNTS_AT_A_TIME):
        before, after = (dict(histories_by_id(ids, moment)) for moment in (since, until))
        for account in after | before:  # By its present names, where it has them.
            last_day = day_of.astimezone(account.tariff.zone).date()
            for stretch in compare(before.get(account), after.get(account), last_day):
                yield account, account not in before, stretch


def last_backdated_at() -> datetime | None:
    """When the past was last changed. A change whose carriers are still being told counts."""
    untold = jobs.unfinished(Announcement).filter(is_backdated=True)
    latest = (rows.aggregate(at=Max("recorded_at"))["at"] for rows in (untold, Backdating.objects))
    return max(filter(None, latest), default=None)


def of_the_upgrade() -> list[CorrectionRow]:
    """The past days to which 1.0.0 gave another figure."""
    at = Installation.get().upgraded_at
    return correction_rows(Account.ever.all(), at - knowledge.TICK, at) if at else []
