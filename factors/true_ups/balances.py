"""Brings the kept sums up to date, and reads them."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import datetime
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import Count, Max, QuerySet, Sum

from factors.tariffs.companies import profile_ids
from factors.tariffs.models import Company, Tariff
from factors.true_ups import ages, rerating, tallies
from factors.true_ups.models import Balance, Month, OpenDate, Rerating
from factors.true_ups.models.balances import Open
from portal import wording
from portal.errors import Refusal
from portal.models import Installation
from portal.records import jobs, side_writes
from portal.roles.models import Carrier

# Up to this, a page rates what is stale itself. It leaves more to the worker.
LINES_WHILE_WAITING, MONTHS_WHILE_WAITING = 30_000, 1000
OPEN = [field.name for field in Open._meta.fields]
SUMMED = ("account", "month", "changed_at", "lines", "spread", "jurisdictions", *OPEN)


class Owing(NamedTuple):
    """One carrier's open true-ups under one profile. A statement settles them."""

    carrier: Carrier
    tariff: Tariff
    total: Balance

    @property
    def key(self) -> str:
        """A key to what a page showed, so that no more and no less than that is issued."""
        return self.key_of(self.total)

    def key_of(self, part: Open) -> str:
        """As `key`, for the part of the true-ups that a statement or a waiver would take."""
        shown = (self.total.changed_at.isoformat(), part.open_lines, part.net)
        return " ".join(map(str, (self.carrier.pk, self.tariff.pk, *shown)))


class BeingRated(Refusal):
    is_being_rated = True  # For templates, which get it in place of a figure.

    def __init__(self, months: int) -> None:
        left = wording.counted(months, "account's month", "accounts' months")
        super().__init__(f"Billed usage is being rated again after a change, with {left} to go.")


def has_usage() -> bool:
    """Whether usage was ever imported. A month stays, empty, after its import is voided."""
    return Month.objects.exists()


def count_lines() -> int:
    return Month.objects.aggregate(lines=Sum("lines", default=0))["lines"]


def catch_up(
    months: QuerySet[Month] | None = None, on_progress: Callable[[int], None] = lambda lines: None
) -> None:
    """Rate the stale months again. It takes the portal's lock only to save each batch."""
    stale = (Month.objects.all() if months is None else months).filter(is_stale=True)
    _catch_up(stale, _save, on_progress)


def _catch_up(
    stale: QuerySet[Month],
    save: Callable[[list[Month]], None],
    on_progress: Callable[[int], None] = lambda lines: None,
) -> None:
    while stale.exists():
        for batch in rerating.in_batches(stale.all()):
            save([tallies.month_of(batch, month) for month in batch.months])
            on_progress(sum(month.lines for month in batch.months))


def catch_up_if_quick(months: QuerySet[Month] | None = None) -> None:
    """Rate the stale months now if that is quick, and otherwise raise `BeingRated`.

    It is for pages and calls, which never show a stale figure, nor wait for the lock.
    """
    stale = (Month.objects.all() if months is None else months).filter(is_stale=True)
    if not stale.exists():
        return
    size = stale.aggregate(months=Count("pk"), lines=Sum("lines", default=0))
    if size["months"] > MONTHS_WHILE_WAITING or size["lines"] > LINES_WHILE_WAITING:
        raise BeingRated(size["months"])
    try:
        _catch_up(stale, _save_unless_busy)
    except side_writes.Busy as busy:
        raise BeingRated(size["months"]) from busy


def rerate(job: Rerating) -> None:
    with jobs.kept_alive(job):
        catch_up()
    jobs.finish(job)


def months_of(
    carrier: Carrier | None = None, tariff: Tariff | Company | None = None
) -> QuerySet[Month]:
    months = Month.objects.filter(account__carrier=carrier) if carrier else Month.objects.all()
    return months.filter(account__tariff__in=profile_ids(tariff)) if tariff else months


def groups_owing(carrier: Carrier | None = None) -> QuerySet[Any]:
    """The ids of each carrier and profile with true-ups, for `owings_of`."""
    balances = Balance.objects.filter(open_lines__gt=0)
    balances = balances.filter(account__carrier=carrier) if carrier else balances
    groups = balances.values_list("account__carrier", "account__tariff").distinct()
    return groups.order_by("account__carrier__name_key", "account__tariff")


def count_owing() -> int | None:
    """How many statements could be issued. None while that is being worked out."""
    try:
        catch_up_if_quick()
    except BeingRated:
        return None
    if (too_old := ages.too_old()) is None:
        return groups_owing().count()
    billable = OpenDate.objects.exclude(pk__in=too_old)
    return billable.values("month__account__carrier", "month__account__tariff").distinct().count()


def owings_of(groups: Iterable[tuple[int, ...]]) -> list[Owing]:
    wanted = [group[:2] for group in groups]
    parts: dict[tuple[int, ...], list[Any]] = defaultdict(list)
    carriers = Carrier.objects.in_bulk({carrier_id for carrier_id, _ in wanted})
    tariffs = Tariff.objects.in_bulk({tariff_id for _, tariff_id in wanted})
    own = Balance.objects.filter(account__carrier__in=carriers)
    for row in own.values_list(
        "account__carrier", "account__tariff", "changed_at", *OPEN, named=True
    ):
        parts[row[:2]].append(row)
    owings = []
    for group in wanted:
        total = tallies.added_up(Balance(), parts[group])
        total.changed_at = max(part.changed_at for part in parts[group])
        owings.append(Owing(carriers[group[0]], tariffs[group[1]], total))
    return owings


def totals() -> dict[str, Any]:
    sums = {
        name: Sum(name, default=0) for name in ("open_lines", "owed", "credit", "unrated_lines")
    }
    return Balance.objects.aggregate(**sums)


def unrated(carrier: Carrier | None = None) -> QuerySet[Balance]:
    found = Balance.objects.filter(unrated_lines__gt=0).select_related("account__carrier")
    return (found.filter(account__carrier=carrier) if carrier else found).order_by(
        "account__number"
    )


def last_change() -> datetime | None:
    return Balance.objects.aggregate(last=Max("changed_at"))["last"]


def _save_unless_busy(rated: list[Month]) -> None:
    with side_writes.unless_busy():
        _save(rated)


@transaction.atomic
def _save(rated: list[Month]) -> None:
    Installation.lock()
    still = Month.objects.filter(pk__in=[month.pk for month in rated], is_stale=True)
    changed_at = dict(still.values_list("pk", "changed_at"))
    # Any other was changed while it was being rated, or has been saved by someone else.
    current = [month for month in rated if changed_at.get(month.pk) == month.changed_at]
    OpenDate.objects.filter(month__in=[month.pk for month in current]).delete()
    Month.objects.filter(pk__in=[month.pk for month in current]).delete()
    Month.objects.bulk_create(current)
    OpenDate.objects.bulk_create(own for month in current for own in month.dates_to_save)
    accounts = {month.account_id for month in current}
    by_account = defaultdict(list)
    for month in Month.objects.filter(account__in=accounts).only(*SUMMED):
        by_account[month.account_id].append(month)
    Balance.objects.filter(account__in=accounts).delete()
    Balance.objects.bulk_create(map(tallies.balance_of, by_account.values()))
