"""The quarter at a glance: who has filed, and which figures most deserve a request."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial
from typing import Any, NamedTuple

from django.db.models import Case, Count, Exists, OuterRef, Q, QuerySet, Value, When

from audits import piu_targets, targets
from audits.allowances import Quota, quotas
from audits.models import Side
from factors.filings import filed
from factors.filings.models import Filing
from factors.rules.calendar import Quarter, due_on
from factors.rules.kinds import FactorKind, kind_of
from factors.rules.revision import Rules, factors_named, rules_on
from factors.rules.terms import Factor
from factors.tariffs.models import Account, Tariff
from factors.true_ups.balances import BeingRated
from portal.additions import released

STATES = {
    "filed": "Filed",
    "amended": "Amended",
    "late": "Late",
    "waiting": "Not filed yet",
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


class Glance(NamedTuple):
    tallies: list[Tally]
    outliers: list[tuple[Filing, Quota]]
    # For each of the outliers.
    stakes: Sequence[targets.Target] = ()
    # Every factor that has a glance of its own for the quarter.
    kinds: Sequence[FactorKind] = ()
    pius: Sequence[piu_targets.PiuTarget] = ()
    # Billed usage is being rated again, so the PIUs could not be compared with it.
    is_being_rated: bool = False

    @property
    def states(self) -> dict[str, str]:
        """The labels of the filing states that can occur now.

        Nothing is carried forward while every window is open, or awaited once all are closed.
        """
        are_open = [tally.tariff.today() <= tally.due_on for tally in self.tallies]
        hidden = ["carried", "never"] if all(are_open) else []
        if not any(are_open):
            hidden.append("waiting")
        return {state: label for state, label in STATES.items() if state not in hidden}


def of(quarter: Quarter, factor: str = Factor.PVU) -> Glance:
    tariffs = Tariff.objects.prefetch_related("revisions").in_bulk()
    counts = _counts(quarter, factor)
    tallies = (_tally(quarter, tariff, counts[pk]) for pk, tariff in tariffs.items())
    stakes = targets.of(quarter) if kind_of(factor).is_verified else []
    filings = [target.filing for target in stakes]
    pairs = [(filing.account.carrier_id, tariffs[filing.account.tariff_id]) for filing in filings]
    left = quotas(pairs, Side.COMPANY)
    named = factors_named(_rules_asking(quarter, tariff) for tariff in tariffs.values())
    found = Glance(
        [tally for tally in tallies if tally],
        [(filing, left[pair]) for filing, pair in zip(filings, pairs, strict=True)],
        stakes,
        [kind_of(name) for name in named],
    )
    try:
        return found._replace(pius=piu_targets.of(quarter)) if kind_of(factor).is_rated else found
    except BeingRated:
        return found._replace(is_being_rated=True)


def accounts_by_state(quarter: Quarter, factor: str = Factor.PVU) -> QuerySet[Any]:
    """Each account in service during the quarter's window, with the one `standing` that it has."""
    period = quarter.plus(1)
    served = Account.objects.not_ended(period.first_day).filter(service_start__lte=period.last_day)
    own = Filing.objects.filter(account=OuterRef("pk"), factor=factor)
    this_quarter = filed.counted_filings(factor, quarter)
    tariffs = Tariff.objects.prefetch_related("revisions")
    served = served.exclude(tariff__in=[t.pk for t in tariffs if _takes_none(quarter, t, factor)])
    has = partial(filed.has_filed_every_pvu, tariffs=tariffs, on=period.first_day)
    if kind_of(factor).has_any_direction:
        has = partial(filed.has_filed_every_piu, quarter=quarter, factor=factor)
    amended = When(Exists(this_quarter.accepted().exclude(amends=None)), then=Value("amended"))
    standing = Case(
        When(has(this_quarter.filter(is_late=False)), then=Case(amended, default=Value("filed"))),
        When(has(this_quarter), then=Value("late")),
        When(Q(tariff__in=[t.pk for t in tariffs if _is_open(quarter, t)]), then=Value("waiting")),
        When(Exists(own.filter(quarter__lt=quarter).accepted()), then=Value("carried")),
        default=Value("never"),
    )
    return served.annotate(standing=standing)


def _counts(quarter: Quarter, factor: str) -> dict[int, Counter[str]]:
    counts: dict[int, Counter[str]] = defaultdict(Counter)
    rows = accounts_by_state(quarter, factor).values_list("tariff", "standing").order_by()
    for tariff_id, standing, count in rows.annotate(Count("pk")):
        counts[tariff_id][standing] = count
    return counts


def _rules_of_window(quarter: Quarter, tariff: Tariff) -> Rules | None:
    period, revisions = quarter.plus(1), tariff.all_rules()
    rules = rules_on(revisions, max(period.first_day, revisions[0].starts_on), tariff.ends_on)
    return rules if rules and rules.starts_on <= period.last_day else None


def _takes_none(quarter: Quarter, tariff: Tariff, factor: str) -> bool:
    rules = _rules_asking(quarter, tariff)
    return not (rules.takes_filings if kind_of(factor).is_pvu else factor in rules.plain_factors)


def _rules_asking(quarter: Quarter, tariff: Tariff) -> Rules:
    """The rules in force on the day of the quarter's window that is nearest to today."""
    period = quarter.plus(1)
    day = min(max(tariff.today(), period.first_day), period.last_day)
    return tariff.revision_on(day).rules


def _is_open(quarter: Quarter, tariff: Tariff) -> bool:
    rules = _rules_of_window(quarter, tariff)
    return rules is not None and tariff.today() <= due_on(quarter, rules, tariff.all_rules())


def _tally(quarter: Quarter, tariff: Tariff, counts: Counter[str]) -> Tally | None:
    if not counts or not (rules := _rules_of_window(quarter, tariff)):
        return None
    due = due_on(quarter, rules, tariff.all_rules())
    return Tally(tariff, due, rules.updates_mandatory and tariff.today() > due, counts)


__getattr__ = released.names_of(__name__)
