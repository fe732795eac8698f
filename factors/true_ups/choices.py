"""Which of a carrier's open true-ups a statement or a waiver takes, and what they come to."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from django.db.models import QuerySet, Sum

from factors.rules.limits import FEDERAL_MONTHS
from factors.tariffs.models import Tariff
from factors.true_ups import ages, balances, standing, tallies
from factors.true_ups.models import Balance, Month, OpenDate
from portal import wording
from portal.roles.models import Carrier


class Choice(NamedTuple):
    """Which accounts, months and dates to take. By default, everything."""

    account_ids: frozenset[int] | None = None
    # Their first days.
    months: frozenset[date] | None = None
    before: date = date.max

    def among(self, months: QuerySet[Month]) -> QuerySet[Month]:
        """The months that have any date which this choice takes."""
        if self.account_ids is not None:
            months = months.filter(account__in=self.account_ids)
        if self.months is not None:
            months = months.filter(month__in=self.months)
        return months.filter(month__lt=self.before)


EVERYTHING = Choice()


class Chosen:
    """A choice's true-ups, from the kept sums. Bring those up to date first."""

    def __init__(self, carrier: Carrier, tariff: Tariff, choice: Choice = EVERYTHING) -> None:
        self.carrier, self.tariff, self.limits = carrier, tariff, ages.limits_of(tariff)
        self.months = choice.among(balances.months_of(carrier, tariff))
        own = OpenDate.objects.filter(month__in=self.months, date__lt=choice.before)
        named = own.select_related("month__account").defer("month__worth", "month__causes")
        self.dates = list(named.order_by("month__account__number", "month__account", "date"))
        self.too_old_dates = [one for one in self.dates if self._is_too_old(one)]
        self.billable_dates = [one for one in self.dates if not self._is_too_old(one)]
        self.total, self.too_old, self.billable = (
            tallies.added_up(Balance(), dates)
            for dates in (self.dates, self.too_old_dates, self.billable_dates)
        )

    def _is_too_old(self, own: OpenDate) -> bool:
        return self.limits.is_too_old(own.date, own.net)

    @property
    def left_out(self) -> str:
        """A sentence on what is left out as too old. Empty if nothing is."""
        if not self.too_old_dates:
            return ""
        lines = wording.counted(self.too_old.open_lines, "line")
        amount = wording.balance_in_words(self.too_old.net)
        return f"Left out as too old: {amount}, on {lines}."

    @property
    def warnings(self) -> list[str]:
        """What staff should know before they issue it. None of it stops them."""
        return [*self._of_old_charges(), *self._of_what_was_waived()]

    def _of_old_charges(self) -> Iterator[str]:
        old = [one for one in self.dates if self.limits.is_over_two_years(one.date, one.net)]
        if old:
            yield (
                f"It has {wording.balance_in_words(sum(one.net for one in old))} for usage over "
                f"{FEDERAL_MONTHS} months old, from {wording.day(min(one.date for one in old))}. "
                "The profile sets no limit on back-billing, but federal law gives two years "
                "to recover interstate tariffed charges (47 U.S.C. 415(a))."
            )

    def _of_what_was_waived(self) -> Iterator[str]:
        """A warning for each waiver that the statement may take back.

        A waiver counts as settled, so undoing its cause makes a true-up the other way.
        """
        own = standing.waived_in_force().filter(account__in=self.months.values("account"))
        sums = own.values_list("account", "month", "waiver__reference").annotate(Sum("total"))
        nets = {(one.month.account_id, one.month.month): one.month.net for one in self.dates}
        undone = (name for *place, name, total in sums if total * nets.get(tuple(place), 0) < 0)
        for reference in sorted(set(undone)):
            yield (
                f"It may take back what {reference} waived, though that was never on a bill. "
                "If the cause of the waived amount has been undone, void the waiver first."
            )
