"""Which corrections still wait for billing. Each does until staff download it or mark it."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, datetime
from typing import NamedTuple

from django.db import transaction
from django.db.models import Max, Min, Q, QuerySet
from django.utils import timezone

from factors.billing import corrections
from factors.billing.models import Export, Handling
from factors.tariffs import announcements, companies
from factors.tariffs.models import Account, Backdating, Company, Tariff
from portal.records import events, knowledge
from portal.roles.models import User

_HandledUpTo = dict[Tariff, datetime]


class Correction(NamedTuple):
    """One change to one account's past figures."""

    recorded_at: datetime
    account_id: int
    first_day: date
    reason: str


def waiting(
    tariff: Tariff | Company | None = None, listed_at: datetime | None = None
) -> list[Correction]:
    """The corrections that wait for billing, oldest first.

    With `listed_at`, also those that have been handled since that moment.
    """
    handled = _handled_up_to(_profiles_of(tariff) if tariff else Tariff.objects.all(), listed_at)
    # In this order, so that a job which ends between the two is in the second.
    return sorted({*_still_being_told(handled), *_on_record(handled)})


def rows_of(chosen: Iterable[Correction]) -> list[corrections.CorrectionRow]:
    """The chosen corrections' rows.

    Each has what its change did when it was made, so a later row goes on from an earlier one.
    """
    reasons: dict[datetime, dict[int, str]] = defaultdict(dict)
    for one in chosen:
        reasons[one.recorded_at][one.account_id] = one.reason
    return [row for at in reasons for row in corrections.rows_of_change(at, reasons[at])]


@transaction.atomic
def mark_handled(up_to: datetime, tariff: Tariff | Company | None, *, by: User | None) -> None:
    """Mark corrections as handled.

    Those recorded after `up_to` wait, since nobody has seen them.
    """
    up_to = min(up_to, knowledge.last_moment())
    each: list[Tariff | None] = [*_profiles_of(tariff)] if tariff else [None]
    for one in each:
        Handling.objects.create(up_to=up_to, tariff=one, recorded_by=by)
    summary = f"The corrections of {tariff or 'all profiles'} were marked as handled"
    events.record("factors.corrections_handled", summary, by=by)


def accounts_to_warn_of() -> int:
    """How many accounts have a correction waiting for a day that an earlier export had reached."""
    exported = list(_exports().order_by("recorded_at").values_list("recorded_at", flat=True))
    if not exported:
        return 0
    handled = _handled_up_to(Tariff.objects.all(), None)
    account_ids = set()
    for one in _on_record({tariff: max(at, exported[0]) for tariff, at in handled.items()}):
        export_before = exported[bisect_left(exported, one.recorded_at) - 1]
        if one.first_day <= timezone.localdate(export_before):
            account_ids.add(one.account_id)
    return len(account_ids)


def _profiles_of(whose: Tariff | Company) -> Iterable[Tariff]:
    return Tariff.objects.filter(pk__in=companies.profile_ids(whose))


def _handled_up_to(tariffs: Iterable[Tariff], listed_at: datetime | None) -> _HandledUpTo:
    marks = Handling.objects.filter(up_to__lte=listed_at) if listed_at else Handling.objects.all()
    latest = dict(marks.values_list("tariff").annotate(Max("up_to")))
    of_all = latest.get(None, knowledge.BEFORE_ALL)
    return {tariff: max(latest.get(tariff.pk, of_all), of_all) for tariff in tariffs}


def _accounts_by_moment(handled: _HandledUpTo) -> Iterator[tuple[QuerySet[Account], datetime]]:
    for since in set(handled.values()):
        tariffs = [tariff for tariff in handled if handled[tariff] == since]
        yield Account.ever.filter(tariff__in=tariffs), since


def _still_being_told(handled: _HandledUpTo) -> Iterator[Correction]:
    """The corrections of wide changes whose reasons a job has yet to keep."""
    for accounts, since in _accounts_by_moment(handled):
        for one in announcements.reasons_to_come(accounts, since):
            yield Correction(one.recorded_at, one.account_id, one.first_day, one.reason)


def _on_record(handled: _HandledUpTo) -> Iterator[Correction]:
    first_export = _exports().aggregate(at=Min("recorded_at"))["at"]
    for accounts, since in _accounts_by_moment(handled):
        backdatings = Backdating.objects.filter(account__in=accounts, recorded_at__gt=since)
        yield from map(Correction._make, backdatings.values_list(*Correction._fields))

        # Until the first export, adding accounts is only setting up. But a move adds one too.
        counts = Q(recorded_at__in=backdatings.values("recorded_at"))
        if first_export:
            counts |= Q(recorded_at__gt=first_export)
        for account in accounts.filter(counts, recorded_at__gt=since).select_related("tariff"):
            at, first_day = account.recorded_at, account.service_start
            if first_day <= account.tariff.day_at(at):
                yield Correction(at, account.pk, first_day, corrections.ADDED)


def _exports() -> QuerySet[Export]:
    return Export.objects.filter(kind=Export.Kind.FACTORS)
