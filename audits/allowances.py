"""The yearly limits on requests and audits, per carrier, profile, asking side and factor."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import timedelta
from typing import NamedTuple

from audits.models import Side, Verification
from factors.rules.allowance import Allowance, allowance
from factors.rules.kinds import FactorKind, kind_of
from factors.rules.revision import Rules
from factors.rules.terms import Askers, Factor, Year
from factors.tariffs.models import Tariff
from portal import clock, wording
from portal.roles.models import Carrier


class Quota(NamedTuple):
    tariff: Tariff
    side: Side
    rules: Rules
    allowance: Allowance
    requests: list[Verification]
    factor: str = Factor.PVU

    def __str__(self) -> str:
        return f"{len(self.requests)} of {self.allowance.limit} used"

    @property
    def kind(self) -> FactorKind:
        return kind_of(self.factor)

    @property
    def noun(self) -> str:
        return "verification request" if self.kind.is_verified else f"{self.kind.label} audit"

    @property
    def may_ask(self) -> bool:
        return self.side == Side.COMPANY or self.rules.askers == Askers.EITHER

    @property
    def period(self) -> str:
        return (
            "in any 12 months" if self.rules.request_year == Year.ROLLING else "in a calendar year"
        )

    @property
    def refusal(self) -> str | None:
        if not self.may_ask:
            return f"Under {self.tariff.citation}, only the Company may ask for verification."
        if self.side == Side.COMPANY and self.kind.is_pvu and not self.rules.takes_filings:
            return f"{self.rules.why_no_filings} So there is none to verify."
        if not self.allowance.limit:
            return f"{self.tariff.citation} allows no {self.noun}."
        if self.allowance.next_on is None:
            return None
        earlier = (f"{request} on {wording.day(request.sent_on)}" for request in self.requests)
        return (
            f"{self.tariff.citation} allows at most "
            f"{wording.counted(self.allowance.limit, self.noun)} {self.period}. "
            f"Already sent: {wording.listed(earlier)}. "
            f"The next may be sent on {wording.day(self.allowance.next_on)}."
        )


def quota(carrier: Carrier, tariff: Tariff, side: Side) -> Quota:
    return quotas([(carrier.pk, tariff)], side)[carrier.pk, tariff]


def quotas(pairs: Iterable[tuple[int, Tariff]], side: Side) -> dict[tuple[int, Tariff], Quota]:
    """A side's yearly quota of requests for each pair of carrier id and profile, in one query."""
    return _quotas(pairs, side, Factor.PVU)


def audit_quotas(
    pairs: Iterable[tuple[int, Tariff]], factor: str
) -> dict[tuple[int, Tariff], Quota]:
    """As `quotas`, for the PIU or an other factor. A profile that sets no cap is left out."""
    capped = (pair for pair in pairs if _rules_of(pair[1]).piu_audits_a_year is not None)
    return _quotas(capped, Side.COMPANY, kind_of(factor).name)


def quota_for(carrier: Carrier, tariff: Tariff, side: Side, factor: str) -> Quota | None:
    """The limit that a request about that factor counts against, if there is one."""
    if kind_of(factor).is_verified:
        return quota(carrier, tariff, side)
    return audit_quotas([(carrier.pk, tariff)], factor).get((carrier.pk, tariff))


def _rules_of(tariff: Tariff) -> Rules:
    return tariff.revision_on(tariff.today()).rules


def _quotas(
    pairs: Iterable[tuple[int, Tariff]], side: Side, factor: str
) -> dict[tuple[int, Tariff], Quota]:
    wanted = list(dict.fromkeys(pairs))
    sent = defaultdict(list)
    for request in (
        Verification.objects.filter(
            carrier__in={carrier_id for carrier_id, _ in wanted},
            asked_by=side,
            factor=factor,
            void_reason="",
            sent_at__gte=clock.now() - timedelta(days=370),
        )
        .select_related("carrier", "tariff")
        .order_by("sent_at")
    ):
        sent[request.carrier_id, request.tariff].append(request)

    found = {}
    for carrier_id, tariff in wanted:
        today, requests = tariff.today(), sent[carrier_id, tariff]
        rules = _rules_of(tariff)
        limit = rules.requests_a_year if kind_of(factor).is_verified else rules.piu_audits_a_year
        left = allowance((request.sent_on for request in requests), today, rules, limit)
        counted = [request for request in requests if request.sent_on in left.used_on]
        found[carrier_id, tariff] = Quota(tariff, side, rules, left, counted, factor)
    return found
