"""The rows of the list of true-ups: what a statement for each carrier and profile would take."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from factors.rules.limits import FEDERAL_MONTHS, earliest_date
from factors.true_ups import standing, tallies
from factors.true_ups.ages import IS_A_CHARGE, AgedTrueUps
from factors.true_ups.balances import Owing
from factors.true_ups.choices import Chosen
from factors.true_ups.models import Balance, OpenDate
from portal import clock


class Row(NamedTuple):
    owing: Owing
    billable: Balance
    warnings: list[str]

    @property
    def key(self) -> str:
        return self.owing.key_of(self.billable)


def rows_of(owings: Sequence[Owing], too_old: Iterable[AgedTrueUps]) -> list[Row]:
    """A row for each carrier and profile, unless all of its true-ups are too old."""
    old = {(one.carrier, one.tariff): [one.total] for one in too_old}
    suspects, rows = _may_have_warnings(owings), []
    for owing in owings:
        billable = tallies.less(owing.total, old.get(owing[:2], []))
        is_suspect = (owing.carrier.pk, owing.tariff.pk) in suspects
        if billable.open_lines:
            rows.append(Row(owing, billable, Chosen(*owing[:2]).warnings if is_suspect else []))
    return rows


def _may_have_warnings(owings: Sequence[Owing]) -> set[tuple[int, int]]:
    """The ids of each carrier and profile that may have a warning.

    One query finds them, so that the others cost none. A month's margin covers every time zone.
    """
    carriers = [one.carrier for one in owings]
    first = earliest_date(clock.today(), FEDERAL_MONTHS - 1)
    old = OpenDate.objects.filter(IS_A_CHARGE, month__account__carrier__in=carriers, date__lt=first)
    waived = standing.waived_in_force().filter(account__carrier__in=carriers)
    return set(
        old.values_list("month__account__carrier", "month__account__tariff").union(
            waived.values_list("account__carrier", "account__tariff")
        )
    )
