"""Telling of a change that moves a figure for today or an earlier day, or a billed amount."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from itertools import chain
from typing import NamedTuple

from factors.rules.corrections import (
    Stretch,
    both_ways_as_one,
    compare,
    differ_only_in_unrated,
    shown,
)
from factors.rules.in_force import History
from factors.rules.terms import Direction
from factors.tariffs import contacts
from factors.tariffs.models import Account, Backdating
from portal import wording
from portal.links import absolute
from portal.records import events, telling
from portal.roles.models import Carrier, User

LINES_IN_A_NOTICE = 200
# All that a buyer is told of a change to the seller's records.
TAKEN_OVER = "The factors taken over with the account were corrected"


class Moved(NamedTuple):
    """An account whose history a change alters."""

    account: Account
    # Up to today. There are none if the change moves only days to come.
    stretches: list[Stretch]
    before: History
    # Empty if the account itself was voided.
    after: History | None

    @classmethod
    def of(cls, account: Account, before: History, after: History | None, today: date) -> "Moved":
        return cls(account, both_ways_as_one(compare(before, after, today)), before, after)

    @property
    def prices_nothing(self) -> bool:
        return differ_only_in_unrated(self.before, self.after)


class BilledMonth(NamedTuple):
    """What a change does to one account's true-ups for a month. A credit is cents below zero."""

    account: Account
    month: date
    moved: int
    open_before: int
    # Of what is open afterwards, the part that is too old for a statement.
    too_old: int = 0


class Effect(list[Moved]):
    """What a change would do: a list of the accounts whose past figures move, and its `months`."""

    def __init__(
        self,
        moved: Iterable[Moved] = (),
        months: Sequence[BilledMonth] = (),
        *,
        is_import: bool = False,
    ) -> None:
        super().__init__(moved)
        self.months, self.is_import = months, is_import

    def __bool__(self) -> bool:
        return bool(len(self) or self.months)

    @classmethod
    def of(cls, moved: Iterable[Moved]) -> "Effect":
        return moved if isinstance(moved, cls) else cls(moved)

    @property
    def accounts(self) -> list[Account]:
        return list(
            dict.fromkeys([*(one.account for one in self), *(one.account for one in self.months)])
        )

    @property
    def dollars(self) -> list[str]:
        """For staff: a line for each month, and then what will be owed."""
        by_month: Counter[date] = Counter()
        for one in self.months:
            by_month[one.month] += one.moved
        said = [
            f"{wording.month(month)}: {_moved(cents)}" for month, cents in sorted(by_month.items())
        ]
        return [*said, _afterwards(self.months)] if said else []

    def dollars_by_carrier(self) -> dict[int, list[str]]:
        """The dollars for each carrier's notice, by its id: each account's, and what is owed."""
        own: dict[int, dict[Account, list[BilledMonth]]] = defaultdict(lambda: defaultdict(list))
        for one in self.months:
            own[one.account.carrier_id][one.account].append(one)
        return {
            pk: [*map(_of_account, accounts.values()), _afterwards([*chain(*accounts.values())])]
            for pk, accounts in own.items()
        }


def _moved(cents: int) -> str:
    if not cents:
        return "changes that cancel out"
    return f"{wording.dollars(Decimal(abs(cents)).scaleb(-2))} {'more' if cents > 0 else 'less'}"


def _of_account(months: Sequence[BilledMonth]) -> str:
    span = dict.fromkeys(wording.month(pick(one.month for one in months)) for pick in (min, max))
    return f"{months[0].account}, {' to '.join(span)}: {_moved(sum(one.moved for one in months))}"


def _afterwards(months: Sequence[BilledMonth]) -> str:
    moved, before = sum(one.moved for one in months), sum(one.open_before for one in months)
    said = (
        f"In all, {_moved(moved)}. The open true-ups of those months go from "
        f"{wording.balance_in_words(before)} to {wording.balance_in_words(before + moved)}."
    )
    if too_old := sum(one.too_old for one in months):
        said += f" Of that, {wording.balance_in_words(too_old)} is too old for a statement."
    return said


class News(NamedTuple):
    """What a carrier is told of a change, whether or not it reaches the past."""

    headline: str
    lines: list[str]


def lines(moved: Iterable[Moved]) -> Iterator[str]:
    """A line for each stretch that moves. The page, the command and the carrier get the same."""
    for account, stretches, *_ in moved:
        for stretch in stretches:
            way = "" if stretch.direction == Direction.BOTH else f", {stretch.direction}"
            days = dict.fromkeys(map(wording.day, (stretch.first_day, stretch.last_day)))
            yield f"{account}{way}, {' to '.join(days)}: {figures_of(stretch)}"


def notes(moved: Iterable[Moved], *, is_told: bool = True) -> list[str]:
    """What a command prints about the past figures and billed months that a change moves."""
    effect = Effect.of(moved)
    days = [f"Past figures change. {line}" for line in lines(effect)]
    return [
        *days,
        *(f"Billed months change. {line}" for line in effect.dollars),
        *(nobody_to_tell(effect) if is_told else []),
    ]


def figures_of(stretch: Stretch) -> str:
    before, after = stretch.before, stretch.after
    if after.usage_pvu is None:
        return "no longer in service"
    if before.usage_pvu is None:
        return f"now in service, with a PVU of {wording.percent(after.usage_pvu)}"
    pairs = dict(zip(("PVU", "facility PVU", "PIU"), zip(before, after, strict=True), strict=True))
    if pairs["facility PVU"] == pairs["PVU"]:
        del pairs["facility PVU"]
    changed = (
        f"{name} {shown(old)} becomes {shown(new)}"
        for name, (old, new) in pairs.items()
        if old != new
    )
    return ", ".join([*changed, *map(str, stretch.piu_moves)])


def why_told(carrier_id: int, why: str, buyers: Collection[int]) -> str:
    """The reason as this carrier is told it, which for a buyer is not the true one.

    `buyers` has the buyers' ids, and may map each to the words for it.
    """
    if isinstance(buyers, Mapping):
        return buyers.get(carrier_id, why)
    return TAKEN_OVER if carrier_id in buyers else why


def reasons_for(
    moved: Iterable[Moved], why: str, at: datetime, by: User | None, buyers: Collection[int]
) -> Iterator[Backdating]:
    for account, stretches, *_ in moved:
        yield Backdating(
            account=account,
            first_day=stretches[0].first_day,
            last_day=max(stretch.last_day for stretch in stretches),
            reason=why_told(account.carrier_id, why, buyers),
            recorded_at=at,
            recorded_by=by,
        )


def announce(
    moved: list[Moved],
    why: str,
    at: datetime,
    also: Iterable[Carrier],
    news: Mapping[Carrier, News],
    *,
    by: User | None,
    buyers: Collection[int] = (),
    dollars: Mapping[int, list[str]] | None = None,
    is_import: bool = False,
) -> None:
    """Keep a change's reason, and give each carrier one notice.

    Any carrier that has `dollars` must be in `also`.
    """
    by_carrier: dict[Carrier, list[Moved]] = {carrier: [] for carrier in (*also, *news)}
    for one in moved:
        by_carrier.setdefault(one.account.carrier, []).append(one)
    Backdating.objects.bulk_create(reasons_for(moved, why, at, by, buyers), 500)
    silent = contacts.being_set_up(by_carrier) if is_import else set()
    for carrier, own in by_carrier.items():
        told = why_told(carrier.pk, why, buyers)
        if own:
            accounts = wording.listed((one.account for one in own), limit=10)
            summary = f"Past figures of {accounts} changed. {told}"
            events.record("account.backdated", summary, by=by, carrier=carrier)
        listed = list(lines(own))
        context = {
            "carrier": carrier,
            "news": news.get(carrier),
            "why": told.rstrip("."),
            "lines": listed[:LINES_IN_A_NOTICE],
            "more": len(listed[LINES_IN_A_NOTICE:]),
            "dollars": (dollars or {}).get(carrier.pk),
            "link": absolute(carrier.get_absolute_url()),
        }
        if carrier.pk not in silent:
            telling.tell(carrier, "correction", context)


def addresses_of(carrier: Carrier) -> list[str]:
    return telling.addresses_at([carrier])[carrier]


def nobody_to_tell(moved: Iterable[Moved]) -> list[str]:
    """Sentences that name the carriers which will get no notice of a change."""
    effect = Effect.of(moved)
    carriers = list(dict.fromkeys(account.carrier for account in effect.accounts))
    silent = contacts.being_set_up(carriers) if effect.is_import else set()
    without = contacts.without_an_address(one for one in carriers if one.pk not in silent)
    said = []
    if names := wording.listed((one for one in carriers if one.pk in without), limit=10):
        said.append(f"Nobody at {names} has a sign-in or an address, so tell them yourself.")
    if names := wording.listed((one for one in carriers if one.pk in silent), limit=10):
        said.append(f"Nobody at {names} has been invited yet, so no notice goes there.")
    return said
