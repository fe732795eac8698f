"""Finds the records that gave or changed a figure on a statement's lines, to be linked to it."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, datetime
from itertools import product

from factors.rules.in_force import History, InForce, factor_in_force, piu_in_force
from factors.rules.rating import rate_on
from factors.rules.revision import nearest_rules
from factors.rules.services import services_on
from factors.tariffs import revisions
from factors.tariffs.histories import histories_by_id
from factors.tariffs.models import Tariff
from factors.tariffs.rates import rate_book
from factors.true_ups import lines
from factors.true_ups.causes import WORDS
from factors.true_ups.models import Adjustment, Cause, Statement, Waiver
from portal import wording
from portal.records.knowledge import TICK


@dataclass
class _BilledLines:
    """The days, directions and elements of some of one account's lines."""

    days_and_directions: set[tuple[str, str]] = field(default_factory=set)
    elements: set[str] = field(default_factory=set)


class Sources:
    """The records behind a statement. It needs no lock, and writes nothing until `link_to`."""

    def __init__(
        self, tariff: Tariff, adjustments: Iterable[Adjustment], as_known: datetime | None = None
    ) -> None:
        self._tariff, self._as_known = tariff, as_known
        # By the names of the statement's fields.
        self._ids: dict[str, set[int]] = defaultdict(set)
        self._revision_starts: set[date] = set()
        # By account, for every line. And likewise for the lines of each cause.
        self._all: dict[int, _BilledLines] = defaultdict(_BilledLines)
        self._billed: dict[str, dict[int, _BilledLines]] = defaultdict(
            lambda: defaultdict(_BilledLines)
        )
        for adjustment in adjustments:
            self._take(adjustment)
        self._look_up(self._all, as_known)
        for cause in Cause.objects.filter(pk__in=self._billed.keys() - WORDS.keys()):
            for moment in (cause.recorded_at - TICK, cause.recorded_at):
                self._look_up(self._billed[str(cause.pk)], moment)

    @property
    def has_waivers(self) -> bool:
        return bool(self._ids.get("waivers"))

    def add_revision_on(self, day: date) -> None:
        """Add the revision whose limits decided what the statement could take."""
        self._revision_starts.add(self._tariff.revision_on(day).starts_on)

    def link_to(self, statement: Statement) -> None:
        used = list(self._tariff.revisions.filter(starts_on__in=self._revision_starts))
        revisions.freeze(used)
        statement.revisions.add(*used)
        for name, ids in self._ids.items():
            getattr(statement, name).add(*ids)

    def _take(self, adjustment: Adjustment) -> None:
        was_adjusted = False
        for line in lines.adjusted_in(adjustment.lines, adjustment.lines_version):
            was_adjusted = was_adjusted or bool(int(line.already_adjusted))
            if line.usage_id:
                self._ids["usage"].add(int(line.usage_id))
                for by_account in (self._all, *(self._billed[cause] for cause in line.shares)):
                    billed = by_account[adjustment.account_id]
                    billed.days_and_directions.add((line.date, line.direction))
                    billed.elements.add(line.element)
        if was_adjusted:
            same_month = Statement.objects.as_known(self._as_known).filter(
                adjustments__account=adjustment.account_id, adjustments__month=adjustment.month
            )
            others = same_month.exclude(pk=adjustment.statement_id)
            self._ids["earlier"].update(others.values_list("pk", flat=True))
            waived = Waiver.objects.as_known(self._as_known).filter(
                months__account=adjustment.account_id, months__month=adjustment.month
            )
            self._ids["waivers"].update(waived.values_list("pk", flat=True))

    def _look_up(self, by_account: dict[int, _BilledLines], moment: datetime | None) -> None:
        priced: set[tuple[str, str, date]] = set()
        for account, history in histories_by_id(by_account, moment):
            billed = by_account[account.pk]
            elements = set(map(wording.folded, billed.elements))
            for written, direction in billed.days_and_directions:
                day = date.fromisoformat(written)
                self._note_factors(history.as_billed(), elements, direction, day)
                priced.update(product(elements, [direction], [day]))
        book = rate_book([self._tariff.pk], moment)
        rates = (rate_on(book[self._tariff.pk, element], way, day) for element, way, day in priced)
        self._ids["rates"].update(rate.id for rate in rates if rate)

    def _note_factors(self, history: History, elements: set[str], way: str, day: date) -> None:
        pvu: InForce = factor_in_force(history, way, day)
        placed = services_on(history.placements, day)
        services = {placed.get(element, "") for element in elements}
        pius = [piu_in_force(history, way, day, service) for service in services]
        entries = {
            "figures": [pvu.customer_entry, *(piu.entry for piu in pius)],
            "agreements": [pvu.agreement, *(piu.agreement for piu in pius)],
            "company_factors": [pvu.company_entry],
        }
        for name, found in entries.items():
            self._ids[name].update(entry.id for entry in found if entry)  # type: ignore[attr-defined]
        self._revision_starts.add(nearest_rules(history.revisions, day).starts_on)


def link_those_of_earlier_releases() -> None:
    """Link the statements of earlier releases to their sources.

    What was known when each was issued has not changed, so it gets the links that it would have got
    then.
    """
    unlinked = Statement.objects.filter(usage=None, earlier=None).select_related("tariff")
    for statement in unlinked:
        ids = list(statement.adjustments.values_list("pk", flat=True))
        adjustments = (Adjustment.objects.get(pk=pk) for pk in ids)  # Each may hold megabytes.
        Sources(statement.tariff, adjustments, statement.recorded_at).link_to(statement)
