"""Which open true-ups are too old for a statement, or soon will be. It reads the kept sums."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date, timedelta
from typing import Any, NamedTuple

from django.db.models import F, Q, QuerySet

from factors.rules.limits import Limits, earliest_date
from factors.tariffs.models import Tariff
from factors.true_ups import tallies
from factors.true_ups.models import Balance, OpenDate
from portal.roles.models import Carrier

WARNING_DAYS = 60
IS_A_CHARGE, _IS_A_CREDIT = Q(owed__gt=-F("credit")), Q(owed__lt=-F("credit"))


class AgedTrueUps(NamedTuple):
    """Some of one carrier's open true-ups under one profile."""

    carrier: Carrier
    tariff: Tariff
    total: Balance
    # The last day on which a statement may, or might, take the oldest of them.
    last_day: date


def limits_of(tariff: Tariff) -> Limits:
    return Limits.on(tariff.today(), tariff.all_rules())


def too_old() -> QuerySet[OpenDate] | None:
    """The dates whose open true-ups are too old for a statement. None if no profile has a limit."""
    limited = _limited()
    return OpenDate.objects.filter(_too_old_in(0, limited)) if limited else None


def soon_too_old() -> QuerySet[OpenDate] | None:
    """The dates that will be too old within `WARNING_DAYS`. None if no profile has a limit."""
    if not (limited := _limited()):
        return None
    then, now = _too_old_in(WARNING_DAYS, limited), _too_old_in(0, limited)
    return OpenDate.objects.filter(then).exclude(now)


def by_carrier(dates: QuerySet[OpenDate] | None) -> list[AgedTrueUps]:
    """Sum the dates of `too_old` or `soon_too_old` by carrier and profile, most urgent first."""
    groups = defaultdict(list)
    owners = {"carrier": F("month__account__carrier"), "tariff": F("month__account__tariff")}
    rows: Iterable[Any] = () if dates is None else dates.annotate(**owners)
    for own in rows:
        groups[own.carrier, own.tariff].append(own)
    if not groups:
        return []
    carriers = Carrier.objects.in_bulk({carrier_id for carrier_id, _ in groups})
    tariffs = Tariff.objects.prefetch_related("revisions").in_bulk({pk for _, pk in groups})
    found = (_aged(carriers[key[0]], tariffs[key[1]], own) for key, own in groups.items())
    return sorted(found, key=lambda one: (one.last_day, one.carrier.name_key, one.tariff.pk))


def _aged(carrier: Carrier, tariff: Tariff, dates: list[OpenDate]) -> AgedTrueUps:
    limits = limits_of(tariff)
    last_day = min(limits.last_day(own.date, own.net) or date.max for own in dates)
    return AgedTrueUps(carrier, tariff, tallies.added_up(Balance(), dates), last_day)


def _limited() -> list[tuple[Tariff, Limits]]:
    ever = Q(revisions__back_billing_months__isnull=False) | Q(
        revisions__credit_months__isnull=False
    )
    tariffs = Tariff.objects.filter(ever).distinct().prefetch_related("revisions")
    return [(tariff, limits) for tariff in tariffs if (limits := limits_of(tariff)).are_set]


def _too_old_in(days: int, limited: Iterable[tuple[Tariff, Limits]]) -> Q:
    """`Limits.is_too_old` in SQL, so many days from now. A test holds the two equal."""
    condition = Q()
    for tariff, (today, charge_months, credit_months) in limited:
        for months, has_the_sign in ((charge_months, IS_A_CHARGE), (credit_months, _IS_A_CREDIT)):
            if months is not None:
                first = earliest_date(today + timedelta(days), months)
                condition |= has_the_sign & Q(month__account__tariff=tariff, date__lt=first)
    return condition
