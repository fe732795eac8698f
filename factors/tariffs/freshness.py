"""How old the Company's own factor is, under each profile."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from factors.rules.calendar import Quarter
from factors.rules.revision import rules_on
from factors.tariffs.models import CompanyFactor, Tariff
from portal import wording


class Freshness(NamedTuple):
    tariff: Tariff
    # The whole profile's latest, which may be still to take effect.
    factor: CompanyFactor | None

    @property
    def age(self) -> str:
        if self.factor is None:
            return "never set"
        since, today = self.factor.effective_on, self.tariff.today()
        if since > today:
            return f"takes effect on {wording.day(since)}"
        months = (
            (today.year - since.year) * 12 + today.month - since.month - (today.day < since.day)
        )
        return f"{wording.counted(months, 'month') if months else 'under a month'} old"

    @property
    def is_due(self) -> bool:
        """The tariff applies, and no factor dates from this quarter or later."""
        today = self.tariff.today()
        if not rules_on(self.tariff.all_rules(), today, self.tariff.ends_on):
            return False
        return not self.factor or self.factor.effective_on < Quarter.of(today).first_day


def of(tariffs: Iterable[Tariff]) -> list[Freshness]:
    listed, factors = list(tariffs), defaultdict(list)
    for factor in CompanyFactor.objects.not_void().filter(tariff__in=listed, account=None):
        factors[factor.tariff_id].append(factor)
    return [Freshness(tariff, next(iter(factors[tariff.pk]), None)) for tariff in listed]
