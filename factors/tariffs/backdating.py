"""Telling of a change that moves a figure for today or an earlier day."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import date, datetime
from typing import NamedTuple

from factors.rules.corrections import Stretch, both_ways_as_one, compare, shown
from factors.rules.in_force import History
from factors.rules.terms import Direction
from factors.tariffs import contacts
from factors.tariffs.models import Account, Backdating
from portal import wording
from portal.links import absolute
from portal.records import events, mail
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


class News(NamedTuple):
    """What a carrier is told of a change, whether or not it reaches the past."""

    headline: str
    lines: list[str]


def lines(moved: Iterable[Moved]) -> Iterator[str]:
    """The same words for the page, the command and the carrier."""
    for account, stretches, *_ in moved:
        for stretch in stretches:
            way = "" if stretch.direction == Direction.BOTH else f", {stretch.direction}"
            days = dict.fromkeys(map(wording.day, (stretch.first_day, stretch.last_day)))
            yield f"{account}{way}, {' to '.join(days)}: {figures_of(stretch)}"


def notes(moved: Iterable[Moved]) -> list[str]:
    moved = list(moved)
    return [f"Past figures change. {line}" for line in lines(moved)] + nobody_to_tell(moved)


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
    """`buyers` has their ids, and may map each to the words for it."""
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
) -> None:
    """Keep the reason, and give each carrier one notice."""
    by_carrier: dict[Carrier, list[Moved]] = {carrier: [] for carrier in (*also, *news)}
    for one in moved:
        by_carrier.setdefault(one.account.carrier, []).append(one)
    Backdating.objects.bulk_create(reasons_for(moved, why, at, by, buyers), 500)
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
            "link": absolute(carrier.get_absolute_url()),
        }
        for address in addresses_of(carrier):
            mail.queue_template(address, "correction", context)


def addresses_of(carrier: Carrier) -> list[str]:
    """Its filers' or, until one of them has a sign-in, those of everyone that is listed there."""
    return [user.email for user in carrier.filers()] or [
        person.email for person in contacts.people_of([carrier.present]) if _can_be_told(person)
    ]


def _can_be_told(person: contacts.Person) -> bool:
    return bool(person.email) and person.stage != contacts.Stage.REMOVED


def nobody_to_tell(moved: Iterable[Moved]) -> list[str]:
    carriers = dict.fromkeys(one.account.carrier for one in moved)
    without_filers = contacts.unreached(carriers)
    people = contacts.people_of(carrier for carrier in carriers if carrier.pk in without_filers)
    nobody_at = without_filers - {person.carrier.pk for person in people if _can_be_told(person)}
    unreached = [carrier for carrier in carriers if carrier.pk in nobody_at]
    names = wording.listed(unreached, limit=10)
    return [f"Nobody at {names} has a sign-in or an address, so tell them yourself."] * bool(names)
