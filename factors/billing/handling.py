"""Which corrections still wait for billing. Each does until staff download it or mark it."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from operator import attrgetter
from typing import NamedTuple

from django.db import transaction
from django.db.models import Max, Min, Q

from factors.billing import corrections
from factors.billing.models import Export, Handling
from factors.tariffs import announcements
from factors.tariffs.models import Account, Backdating, Tariff
from portal.records import events, knowledge
from portal.roles.models import User


class Correction(NamedTuple):
    """One change to one account's past figures."""

    recorded_at: datetime
    account_id: int
    reason: str


def waiting(tariff: Tariff | None = None, listed_at: datetime | None = None) -> list[Correction]:
    """The oldest first. With `listed_at`, also those that have been handled since that moment."""
    handled = _handled_up_to([tariff] if tariff else Tariff.objects.all(), listed_at)
    if not handled:
        return []
    backdated = _backdated(handled)
    return sorted({*backdated, *_added(handled, {one.recorded_at for one in backdated})})


def rows_of(chosen: Iterable[Correction]) -> list[corrections.CorrectionRow]:
    """What each change did when it was made, so a later row goes on from an earlier one."""
    reasons: dict[datetime, dict[int, str]] = defaultdict(dict)
    for one in chosen:
        reasons[one.recorded_at][one.account_id] = one.reason
    return [row for at in reasons for row in corrections.rows_of_change(at, reasons[at])]


@transaction.atomic
def mark_handled(up_to: datetime, tariff: Tariff | None, *, by: User | None) -> None:
    """Corrections recorded after `up_to` go on waiting, since nobody has seen them."""
    up_to = min(up_to, knowledge.last_moment())
    Handling.objects.create(up_to=up_to, tariff=tariff, recorded_by=by)
    summary = f"The corrections of {tariff or 'all profiles'} were marked as handled"
    events.record("factors.corrections_handled", summary, by=by)


def accounts_to_warn_of() -> int:
    """How many have a correction waiting that billing may have been given other figures for."""
    if (first := _first_export()) is None:
        return 0
    return len({one.account_id for one in waiting() if one.recorded_at > first})


def _handled_up_to(tariffs: Iterable[Tariff], listed_at: datetime | None) -> dict[Tariff, datetime]:
    marks = Handling.objects.filter(up_to__lte=listed_at) if listed_at else Handling.objects.all()
    latest = dict(marks.values_list("tariff").annotate(Max("up_to")))
    of_all = latest.get(None, knowledge.BEFORE_ALL)
    return {tariff: max(latest.get(tariff.pk, of_all), of_all) for tariff in tariffs}


def _backdated(handled: dict[Tariff, datetime]) -> list[Correction]:
    found = []
    for since in set(handled.values()):
        tariffs = [tariff for tariff in handled if handled[tariff] == since]
        accounts = Account.ever.filter(tariff__in=tariffs)
        # In this order, so that a job which ends between the two is in the second.
        found += map(
            attrgetter(*Correction._fields), announcements.reasons_to_come(accounts, since)
        )
        kept = Backdating.objects.filter(account__in=accounts, recorded_at__gt=since)
        found += kept.values_list(*Correction._fields)
    return list(map(Correction._make, found))


def _added(handled: dict[Tariff, datetime], backdated_at: set[datetime]) -> list[Correction]:
    """Accounts added for days that had come. Until the first export, that is only setting up."""
    first = _first_export()
    since = min(filter(None, [first, *backdated_at]), default=None)
    if since is None:
        return []
    tariffs = {tariff.pk: tariff for tariff in handled}
    later = Q(recorded_at__gte=since, recorded_at__gt=min(handled.values()))
    added = Account.ever.filter(later, tariff__in=tariffs)
    return [
        Correction(at, pk, corrections.ADDED)
        for pk, tariff_id, at, first_day in added.values_list(
            "pk", "tariff", "recorded_at", "service_start"
        )
        if at > handled[tariffs[tariff_id]]
        and first_day <= tariffs[tariff_id].day_at(at)
        and (at in backdated_at or (first and at > first))  # A move adds one as it ends another.
    ]


def _first_export() -> datetime | None:
    exports = Export.objects.filter(kind=Export.Kind.FACTORS)
    return exports.aggregate(first=Min("recorded_at"))["first"]
