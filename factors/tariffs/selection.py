"""Some profiles and some days, by which lists and the export of records choose their records."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, time

from django.db.models import Q

from factors.tariffs.models import Tariff
from portal import clock

# Where a record belongs, in each of its spreadsheets.
PLACE_COLUMNS = ("company", "state", "tariff")


def place_of(tariff: Tariff) -> tuple[str, str, str]:
    return tariff.issuer, tariff.state, tariff.slug


@dataclass(frozen=True)
class Selection:
    """The chosen profiles and days, which give conditions for a query.

    Each condition takes `profile`, the path from the record to its tariff profile.
    A moment counts by its day in that profile's time zone. Both end days are included.
    """

    tariffs: Sequence[Tariff]
    # False if no company and no state was chosen.
    is_narrowed: bool = False
    first_day: date | None = None
    last_day: date | None = None

    @classmethod
    def among(
        cls,
        tariffs: Sequence[Tariff],
        company_id: int | None,
        state: str,
        first_day: date | None,
        last_day: date | None,
    ) -> "Selection":
        fitting = [
            tariff
            for tariff in tariffs
            if company_id in (None, tariff.company_id) and state in ("", tariff.state)
        ]
        return cls(fitting, bool(company_id or state), first_day, last_day)

    def under(self, profile: str) -> Q:
        return Q((f"{profile}__in", self.tariffs)) if self.is_narrowed else Q()

    def during(self, moment: str, profile: str) -> Q:
        return self.not_before(moment, profile) & self.not_after(moment, profile)

    def not_before(self, moment: str, profile: str) -> Q:
        return self._compared(f"{moment}__gte", self.first_day, time.min, profile)

    def not_after(self, moment: str, profile: str) -> Q:
        return self._compared(f"{moment}__lte", self.last_day, time.max, profile)

    def _compared(self, lookup: str, day: date | None, time_of_day: time, profile: str) -> Q:
        if day is None:
            return Q()
        by_moment = defaultdict(list)
        for tariff in self.tariffs:
            by_moment[clock.moment_on(day, time_of_day, tariff.zone)].append(tariff)
        condition = Q(pk__in=[])
        for moment, tariffs in by_moment.items():
            condition |= Q((lookup, moment), (f"{profile}__in", tariffs))
        return condition
