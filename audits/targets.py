"""Where a request would count most: the factors on which the most rests with the least support."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import Exists, F, FloatField, OuterRef, Q, Subquery, Value
from django.db.models.functions import Abs, Cast, Coalesce
from django.db.models.lookups import Exact

from audits.models import Result
from factors.filings.models import Filing
from factors.rules.arithmetic import ZERO
from factors.rules.calendar import Quarter
from factors.rules.terms import CALL_DIRECTIONS, Direction, Factor
from factors.tariffs.histories import histories_of
from factors.tariffs.models import Account
from factors.true_ups import balances, estimates
from portal import clock

SHOWN = 8
# The database ranks by the most that could be at stake, and this many are then estimated.
ESTIMATED = 50


class Target(NamedTuple):
    filing: Filing
    # In cents a month: the bills at the evidence's figure, or at 0% if it gives none, against
    # those at the filed one. Empty without usage on record.
    unsupported: int | None = None
    # The same against the factor before, which is 0% for a first filing.
    swung: int | None = None

    @property
    def swing(self) -> Decimal | None:
        """In points. Empty for a first filing."""
        before = _before(self.filing)
        return None if before is None else self.filing.percent - before


def of(quarter: Quarter) -> list[Target]:
    """Among each account's latest filing up to the quarter, unless a request has examined it."""
    examined = Result.objects.not_void().filter(item__filing=OuterRef("pk"))
    filings = Filing.objects.filter(_latest(quarter), ~Exists(examined)).for_links()
    filings = filings.annotate(before=Coalesce("previous_percent", _percent_filed_before()))
    points: dict[str, Any] = {
        name: Cast(Abs(F("percent") - Coalesce(other, Value(ZERO))), FloatField())
        for name, other in (("doubt", "evidence_percent"), ("step", "before"))
    }
    ranked = filings.alias(**points).filter(Q(doubt__gt=0) | Q(step__gt=0))
    by_points = ("-doubt", "-step", "pk")
    if not balances.has_usage():
        return [Target(filing) for filing in ranked.order_by(*by_points)[:SHOWN]]
    spread = Coalesce("account__balance__spread", 0)
    by_most = [(F(name) * spread).desc() for name in points]
    try:
        targets = _estimated(list(ranked.order_by(*by_most, *by_points)[:ESTIMATED]))
    except balances.BeingRated:
        return [Target(filing) for filing in ranked.order_by(*by_most, *by_points)[:SHOWN]]
    return sorted(targets, key=lambda one: (-(one.unsupported or 0), -(one.swung or 0)))[:SHOWN]


def _percent_filed_before() -> Subquery:
    """For a filing that does not record it: an imported one, or one made before an import."""
    is_same_traffic = Q(direction__in=[OuterRef("direction"), Direction.BOTH])
    is_same_traffic |= Q(Exact(OuterRef("direction"), Value(Direction.BOTH)))
    is_earlier = Q(received_at__lt=OuterRef("received_at"))
    is_earlier |= Q(received_at=OuterRef("received_at"), pk__lt=OuterRef("pk"))
    earlier = Filing.objects.accepted().filter(
        is_same_traffic, is_earlier, account=OuterRef("account"), factor=Factor.PVU
    )
    return Subquery(earlier.order_by("-received_at", "-pk").values("percent")[:1])


def _before(filing: Filing) -> Decimal | None:
    """The factor before it, as `of` looked it up."""
    return getattr(filing, "before", filing.previous_percent)


def _latest(quarter: Quarter) -> Q:
    own = Filing.objects.not_rejected().filter(
        account=OuterRef("pk"), factor=Factor.PVU, quarter__lte=quarter
    )
    newest_first = own.order_by("-quarter", "-received_at", "-pk").values("pk")
    accounts, found = Account.objects.not_ended(clock.today()).order_by(), Q()
    for direction in CALL_DIRECTIONS:
        latest = Subquery(newest_first.filter(direction__in=[direction, Direction.BOTH])[:1])
        found |= Q(pk__in=accounts.annotate(latest=latest).values("latest"))
    return found


def _estimated(filings: list[Filing]) -> Iterable[Target]:
    accounts = Account.objects.in_bulk({filing.account_id for filing in filings})
    histories = histories_of(accounts.values())

    def case(filing: Filing, other: Decimal | None) -> estimates.Case:
        account = accounts[filing.account_id]
        return estimates.case_from_today(
            account, histories[account], filing.direction, filing.percent, other or ZERO
        )

    others = (case(f, other) for f in filings for other in (f.evidence_percent, _before(f)))
    sizes = [abs(one.a_month) if one else None for one in estimates.each_of(others)]
    return map(Target, filings, sizes[::2], sizes[1::2])
