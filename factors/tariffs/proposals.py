"""A change that is not yet recorded. What it would do is worked out in memory, with no lock."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import cached_property
from itertools import count
from operator import attrgetter
from typing import Any, NamedTuple, TypeVar

from django.db.models import Model, Q, QuerySet

from factors.rules.calendar import ONE_DAY, last_bill_date
from factors.rules.in_force import CustomerEntry, History
from factors.rules.terms import BillUses
from factors.tariffs.backdating import Effect, Moved
from factors.tariffs.histories import carried_to, heirs_of, histories_by_id
from factors.tariffs.models import (
    Account,
    Agreement,
    CompanyFactor,
    CustomerFactor,
    Placement,
    Rate,
    Revision,
    Service,
    Tariff,
)
from portal import clock
from portal.additions import hooks
from portal.paging import batches_of

# An account can only be removed. A profile stands for its last day.
Fact = (
    Account | Agreement | CompanyFactor | CustomerFactor | Placement | Revision | Service | Tariff
)
# Where facts tie, the last recorded wins. These ids put those that are proposed last, in order.
_FIRST_UNSAVED_ID = 2**62
_IDS_AT_A_TIME = 500
_Kind = TypeVar("_Kind")


class Reach(NamedTuple):
    """A change may alter the figures of this account, or else of the whole profile, from a day."""

    tariff: Tariff
    account: Account | None
    first_day: date


class Proposal:
    """The facts that a change would add and remove.

    An edit removes the record as it is stored, and adds it as it would be.
    """

    def __init__(
        self,
        added: Sequence[Fact] = (),
        removed: Sequence[Fact] = (),
        still_holds: Callable[[], bool] | None = None,
        *,
        rates: Sequence[Rate] = (),
        voided: Sequence[Model] = (),
        is_import: bool = False,
    ) -> None:
        self.added, self.removed = added, removed
        # What is in no history, but bears on the bills: new rates, and whatever else is voided.
        self.rates, self.voided = rates, voided
        # An import, or its void. It tells no carrier that is still being set up.
        self.is_import = is_import
        # For one that is too slow to make again under the lock: whether all it read is unchanged.
        self.still_holds = still_holds

    def added_of(self, kind: type[_Kind]) -> list[_Kind]:
        return [fact for fact in self.added if isinstance(fact, kind)]

    def altered(self) -> list[Moved]:
        """The accounts whose histories the proposal would alter, in the order of their numbers."""
        ids = accounts_within(*split(self.reach)).values_list("pk", flat=True)
        found = (
            Moved.of(account, before, after, account.tariff.today())
            for account, before in histories_by_id(ids, from_day=self.needs_history_from)
            if (after := self._after(account, before)) != before
        )
        return sorted(found, key=attrgetter("account.number"))

    def effect(self, altered: Sequence[Moved] | None = None) -> Effect:
        """The days, figures and dollars that it would move. Pass `altered` if it is at hand."""
        altered = self.altered() if altered is None else altered
        months = [
            month for find in hooks.functions_on("billed months") for month in find(altered, self)
        ]
        moved = (one for one in altered if one.stretches)
        return Effect(moved, months, is_import=self.is_import)

    @cached_property
    def reach(self) -> list[Reach]:
        days: dict[_Owner, date] = {}
        for fact in (*self.added, *self.removed):
            owner = _owner_of(fact)
            days[owner] = min(_first_day_of(fact), days.get(owner, date.max))
        tariffs = Tariff.objects.in_bulk()
        found = [
            Reach(tariffs[pk], None, day) for (kind, pk), day in days.items() if kind is Tariff
        ]
        starts = [
            (account, self._first_line_date(account, days[Account, account.pk]))
            for account in self._accounts
        ]
        for account, first_day in starts + [(heir, heir.service_start) for heir in self._heirs]:
            account.tariff = tariffs[account.tariff_id]
            found.append(Reach(account.tariff, account, first_day))
        return found

    def _first_line_date(self, account: Account, day: date) -> date:
        """As `History.first_line_date`, with no history at hand."""
        has_figures = account.pk in self._with_figures and day > date.min
        if has_figures and account.tariff_id in self._by_bill_date:
            return last_bill_date(day, account.bill_day)
        return day

    @cached_property
    def _by_bill_date(self) -> set[int]:
        """The ids of the profiles that ever go by the date of the bill."""
        revisions = Revision.objects.filter(bill_uses=BillUses.BILL_DATE)
        return set(revisions.values_list("tariff", flat=True))

    @cached_property
    def _with_figures(self) -> set[int]:
        """The ids of the accounts of which it adds or removes a carrier's figure."""
        facts = (*self.added, *self.removed)
        return {fact.account_id for fact in facts if isinstance(fact, CustomerFactor)}

    @property
    def needs_history_from(self) -> date:
        """The first day from which histories are needed to compare the change.

        Earlier days do not matter, unless the change alters which of a carrier's figures is newest.
        """
        if self._with_figures:
            return date.min
        return min([clock.today() - ONE_DAY, *(one.first_day for one in self.reach)])

    @cached_property
    def _accounts(self) -> list[Account]:
        ids = {pk for kind, pk in map(_owner_of, (*self.added, *self.removed)) if kind is Account}
        batches = batches_of(ids, _IDS_AT_A_TIME)
        return [account for some in batches for account in Account.objects.filter(pk__in=some)]

    @cached_property
    def _heirs(self) -> list[Account]:
        """The accounts that took over figures of those whose figures this adds or removes."""
        return heirs_of(account for account in self._accounts if account.pk in self._with_figures)

    @cached_property
    def _additions(self) -> dict["_Owner", list[tuple[Fact, int]]]:
        found = defaultdict(list)
        for fact, unsaved_id in zip(self.added, count(_FIRST_UNSAVED_ID)):
            found[_owner_of(fact)].append((fact, unsaved_id))
        return found

    @cached_property
    def _removals(self) -> dict[type, set[int]]:
        found = defaultdict(set)
        for fact in self.removed:
            found[type(fact)].add(fact.pk)
        return found

    @cached_property
    def _removed_from_profile(self) -> dict["_Owner", list[Any]]:
        """The removed revisions and services, which a history knows by date or name, not id."""
        found = defaultdict(list)
        for fact in self.removed:
            if isinstance(fact, Revision | Service):
                found[_owner_of(fact)].append(fact)
        return found

    def _after(self, account: Account, history: History) -> History | None:
        if account.pk in self._removals[Account]:
            return None
        if self.removed:
            history = self._without_removed(account, history)
        for owner in ((Tariff, account.tariff_id), (Account, account.pk)):
            for fact, unsaved_id in self._additions[owner]:
                history = _with(history, fact, unsaved_id)
        for factor, entry in self._new_figures(account):
            history = history.plus(factor, entry)
        return history

    def _without_removed(self, account: Account, history: History) -> History:
        def rest(entries: Sequence[Any], model: type) -> list[Any]:
            return [entry for entry in entries if entry.id not in self._removals[model]]

        gone = self._removed_from_profile[Tariff, account.tariff_id]
        starts = {one.starts_on for one in gone if isinstance(one, Revision)}
        names = {one.name for one in gone if isinstance(one, Service)}
        ledger = {name: rest(entries, CustomerFactor) for name, entries in history.ledger.items()}
        return replace(
            history.with_ledger(ledger),
            company=rest(history.company, CompanyFactor),
            agreements=rest(history.agreements, Agreement),
            placements=rest(history.placements, Placement),
            revisions=[rules for rules in history.revisions if rules.starts_on not in starts],
            services=[name for name in history.services if name not in names],
        )

    def _new_figures(self, account: Account) -> Iterator[tuple[str, CustomerEntry]]:
        """The figures that the proposal adds to an account, and those that it would take over."""
        for fact, unsaved_id in self._additions[Account, account.pk]:
            if isinstance(fact, CustomerFactor):
                yield fact.factor, fact.as_entry()._replace(id=unsaved_id)
        if self._heirs and account.carries_from:
            for factor, entry in self._new_figures(account.carries_from):
                yield from ((factor, carried) for carried in carried_to(account, [entry]))


def split(reach: Sequence[Reach]) -> tuple[list[int], list[int]]:
    """The ids of the whole profiles, and those of the single accounts."""
    profiles = [one.tariff.pk for one in reach if one.account is None]
    return profiles, [one.account.pk for one in reach if one.account]


def accounts_within(profile_ids: Sequence[int], account_ids: Sequence[int]) -> QuerySet[Account]:
    return Account.ever.filter(Q(tariff__in=profile_ids) | Q(pk__in=account_ids))


# An account or a profile, and its id.
_Owner = tuple[type, int]


def _owner_of(fact: Any) -> _Owner:
    if isinstance(fact, Account | Tariff):
        return type(fact), fact.pk
    account_id = getattr(fact, "account_id", None)
    return (Account, account_id) if account_id else (Tariff, fact.tariff_id)


def _first_day_of(fact: Fact) -> date:
    match fact:
        case CustomerFactor() | CompanyFactor() | Placement():
            return fact.effective_on
        case Agreement():
            return fact.starts_on
        case Revision():
            others = fact.tariff.revisions.exclude(pk=fact.pk)
            # The first revision also prices the days before it.
            is_first = not others.filter(starts_on__lt=fact.starts_on).exists()
            return date.min if is_first else fact.starts_on
        case Tariff():
            return fact.ends_on + ONE_DAY if fact.ends_on and fact.ends_on < date.max else date.max
        case Service():
            return date.max  # It has no figure but by the elements that are placed in it.
    return date.min


def _with(history: History, fact: Fact, unsaved_id: int) -> History:
    match fact:
        case CompanyFactor():
            entry = fact.as_entry()._replace(id=unsaved_id)
            return replace(history, company=[*history.company, entry])
        case Agreement():
            agreed = [*history.agreements, fact.as_entry()._replace(id=fact.pk or unsaved_id)]
            return replace(history, agreements=sorted(agreed, key=attrgetter("starts_on", "id")))
        case Placement():
            placed = fact.as_entry()._replace(id=unsaved_id)
            return replace(history, placements=[*history.placements, placed])
        case Service():
            return replace(history, services=[*history.services, fact.name])
        case Revision():
            in_order = sorted([*history.revisions, fact.rules], key=attrgetter("starts_on"))
            return replace(history, revisions=in_order)
        case Tariff():
            return replace(history, ends_on=fact.ends_on)
        case CustomerFactor():
            return history  # See `_new_figures`.
    raise TypeError(f"A proposal cannot add {fact!r}.")
