"""Where a request would count most: the factors on which the most rests with the least support."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import (
    Case,
    DecimalField,
    Exists,
    F,
    FloatField,
    OuterRef,
    Q,
    Subquery,
    Value,
    When,
)
from django.db.models.functions import Abs, Cast, Coalesce
from django.db.models.lookups import Exact

from audits.models import Result
from factors.filings.models import Filing
from factors.rules.calendar import Quarter
from factors.rules.revision import nearest_rules
from factors.rules.terms import CALL_DIRECTIONS, Direction, Factor
from factors.tariffs.histories import histories_of
from factors.tariffs.models import Account, Tariff
from factors.true_ups import balances, estimates
from portal import clock

SHOWN = 8
# The database ranks by the most that could be at stake, and this many are then estimated.
ESTIMATED = 50


class Target(NamedTuple):
    filing: Filing
    # In cents a month: the bills at the evidence's figure, or at the default if it gives none,
    # against those at the filed one. Empty without usage on record.
    unsupported: int | None = None
    # The same against the factor before, which is the default for a first filing.
    swung: int | None = None

    @property
    def swing(self) -> Decimal | None:
        """How many points the factor moved from the one before it. None for a first filing."""
        before = _before(self.filing)
        return None if before is None else self.filing.percent - before


def of(quarter: Quarter) -> list[Target]:
    """The filings most worth a request to verify.

    Only each account's latest up to the quarter is considered, and not if a request has examined
    it.
    """
    examined = Result.objects.not_void().filter(item__filing=OuterRef("pk"))
    filings = Filing.objects.filter(_latest(quarter), ~Exists(examined)).for_links()
    tariffs = Tariff.objects.prefetch_related("revisions")
    rules = {tariff.pk: tariff.revision_on(tariff.today()).rules for tariff in tariffs}
    filings = filings.filter(account__tariff__in=[pk for pk in rules if rules[pk].takes_filings])
    defaults = (
        When(account__tariff=pk, then=Value(one.default_percent))
        for pk, one in rules.items()
        if one.default_percent
    )
    default = Case(*defaults, default=Value(Decimal(0)), output_field=DecimalField())
    filings = filings.annotate(before=Coalesce("previous_percent", _percent_filed_before()))
    points: dict[str, Any] = {
        name: Cast(Abs(F("percent") - Coalesce(other, default)), FloatField())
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
    """A subquery for the PVU factor that was filed before the outer query's filing.

    It serves a filing that does not record that: an imported one, or one made before an import.
    """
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
        history = histories[account]
        if other is None:
            other = nearest_rules(history.revisions, account.tariff.today()).default_percent
        return estimates.case_from_today(account, history, filing.direction, filing.percent, other)

    others = (case(f, other) for f in filings for other in (f.evidence_percent, _before(f)))
    sizes = [abs(one.a_month) if one else None for one in estimates.each_of(others)]
    return map(Target, filings, sizes[::2], sizes[1::2])
