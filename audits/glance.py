"""The quarter at a glance: who has filed, and which figures most deserve a request."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date, datetime
from typing import NamedTuple

from django.core.cache import cache
from django.db.models import Count, Exists, F, OuterRef, Q, Value
from django.db.models.functions import Abs, Coalesce, Greatest

from audits.allowances import Quota, quotas
from audits.models import Side
from factors.filings.models import Filing
from factors.rules.arithmetic import ZERO
from factors.rules.calendar import Quarter, due_on
from factors.rules.revision import rules_on
from factors.rules.terms import Factor
from factors.tariffs.models import Account, Tariff
from portal import clock

MANY_ACCOUNTS = 500
OUTLIERS_SHOWN = 8
STATES = {
    "filed": "Filed",
    "amended": "Amended",
    "late": "Late",
    "carried": "Carried forward",
    "never": "Never filed",
}


class Segment(NamedTuple):
    state: str
    accounts: int
    start: int


class Tally(NamedTuple):
    tariff: Tariff
    due_on: date
    # Updates are mandatory and the deadline has passed, so what carries forward is overdue.
    is_strict: bool
    counts: Counter[str]

    @property
    def total(self) -> int:
        return self.counts.total()

    @property
    def segments(self) -> Iterator[Segment]:
        start = 0
        for state in STATES:
            yield Segment(state, self.counts[state], start)
            start += self.counts[state]


class Counted(NamedTuple):
    """The parts of the glance that read every account."""

    at: datetime
    counts: dict[int, Counter[str]]
    outlier_ids: list[int]


def counted(quarter: Quarter) -> Counted:
    """A large portal counts once a minute, however many staff are looking."""
    key = f"glance:{quarter}"
    found = cache.get(key)
    if found is None:
        found = Counted(clock.now(), _counts(quarter), _outlier_ids(quarter))
        if sum(counts.total() for counts in found.counts.values()) > MANY_ACCOUNTS:
            cache.set(key, found, 60)
    return found


def _counts(quarter: Quarter) -> dict[int, Counter[str]]:
    """By tariff: each account in service during the quarter's window, in exactly one state."""
    period = quarter.plus(1)
    served = Account.objects.filter(
        Q(service_end=None) | Q(service_end__gte=period.first_day),
        service_start__lte=period.last_day,
    )
    own = Filing.objects.filter(account=OuterRef("pk"), factor=Factor.PVU)
    this_quarter = own.filter(quarter=quarter).not_rejected()
    flags = {
        "on_time": Exists(this_quarter.filter(is_late=False)),
        "amended": Exists(this_quarter.exclude(amends=None)),
        "any": Exists(this_quarter),
        "earlier": Exists(own.filter(quarter__lt=quarter).accepted()),
    }
    counts: dict[int, Counter[str]] = defaultdict(Counter)
    for row in served.annotate(**flags).values("tariff", *flags).annotate(n=Count("pk")).order_by():
        if row["on_time"]:
            state = "amended" if row["amended"] else "filed"
        else:
            state = "late" if row["any"] else "carried" if row["earlier"] else "never"
        counts[row["tariff"]][state] += row["n"]
    return counts


def tallies(
    quarter: Quarter, tariffs: list[Tariff], counts: dict[int, Counter[str]]
) -> list[Tally]:
    period, found = quarter.plus(1), []
    for tariff in tariffs:
        rules = rules_on(
            tariff.all_rules(),
            max(period.first_day, tariff.all_rules()[0].starts_on),
            tariff.ends_on,
        )
        if rules and rules.starts_on <= period.last_day and counts[tariff.pk]:
            due = due_on(quarter, rules)
            is_strict = rules.updates_mandatory and tariff.today() > due
            found.append(Tally(tariff, due, is_strict, counts[tariff.pk]))
    return found


def _outlier_ids(quarter: Quarter) -> list[int]:
    """The filings furthest from the last factor or from their own evidence."""
    distances = (
        Coalesce(Abs(F("percent") - F(other)), Value(ZERO))
        for other in ("previous_percent", "evidence_percent")
    )
    current = Filing.objects.filter(
        Q(amendment=None) | Q(amendment__decision__accepted=False),
        quarter=quarter,
        factor=Factor.PVU,
    )
    ranked = current.not_rejected().alias(distance=Greatest(*distances))
    furthest = ranked.filter(distance__gt=0).order_by("-distance", "pk")[:OUTLIERS_SHOWN]
    return list(furthest.values_list("pk", flat=True))


def outliers(ids: list[int], tariffs: list[Tariff]) -> list[tuple[Filing, Quota]]:
    loaded = Filing.objects.for_lists().in_bulk(ids)
    filings = [loaded[pk] for pk in ids]
    by_id = {tariff.pk: tariff for tariff in tariffs}
    pairs = [(filing.account.carrier_id, by_id[filing.account.tariff_id]) for filing in filings]
    left = quotas(pairs, Side.COMPANY)
    return [(filing, left[pair]) for filing, pair in zip(filings, pairs, strict=True)]
