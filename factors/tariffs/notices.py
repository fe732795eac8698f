"""What carriers are told of days to come, when the rules or the Company's factor change."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, datetime
from typing import NamedTuple

from factors.rules.corrections import both_ways_as_one, compare
from factors.rules.in_force import History
from factors.rules.terms import Direction
from factors.tariffs import contacts, moves
from factors.tariffs.backdating import LINES_IN_A_NOTICE, Moved, News, figures_of
from factors.tariffs.models import Account, Tariff
from factors.tariffs.moves import Move
from portal import wording
from portal.additions import released
from portal.links import absolute
from portal.records import telling
from portal.roles.models import Carrier


class NewRules(NamedTuple):
    first_day: date
    headline: str
    details: list[str]


def of_rules(cases: Iterable[Moved], rules: NewRules, recorded_at: datetime) -> dict[Carrier, News]:
    """The news of changed rules, for each carrier with an account on or after their first day."""
    first_day, headline, details = rules
    by_carrier: dict[Carrier, list[str]] = defaultdict(list)
    for account, _, before, after in cases:
        if after and not account.has_ended(first_day):
            from_day = max(first_day, account.tariff.day_at(recorded_at))
            by_carrier[account.carrier] += _effects(account, before, after, from_day)
    news = {}
    for carrier, effects in by_carrier.items():
        listed = effects[:LINES_IN_A_NOTICE]
        if more := len(effects) - len(listed):
            listed.append(f"and {more:,} more")
        own = ["For your accounts, by the factors now on file:", *(f"  {one}" for one in listed)]
        news[carrier] = News(headline, [*details, "", *own])
    return news


def company_factor_moves(cases: Iterable[Moved]) -> list[tuple[Account, list[Move]]]:
    """For each account whose PVU a new company factor moves, the first day on which it does."""
    found = []
    for account, _, before, after in cases:
        if after and (added := {*after.company} - {*before.company}):
            first_day = max(min(entry.effective_on for entry in added), account.service_start)
            if first_moves := moves.first(before, after, first_day, account.service_end):
                found.append((account, first_moves))
    return found


def tell_of_company_factors(
    moved: Iterable[tuple[Account, list[Move]]], recorded_at: datetime, *, is_import: bool = False
) -> None:
    """One message to each person, for all of a carrier's accounts that move.

    Where a day that had already come moves, the notice of backdating is that message.
    """
    by_carrier = defaultdict(list)
    for account, first_moves in moved:
        by_carrier[account.carrier].append((account, first_moves))
    silent = contacts.being_set_up(by_carrier) if is_import else set()
    for carrier, changes in by_carrier.items():
        if carrier.pk in silent:
            continue
        if any(
            found[0].after.on <= account.tariff.day_at(recorded_at) for account, found in changes
        ):
            continue
        link = absolute(carrier.get_absolute_url())
        context = {"carrier": carrier, "changes": changes, "link": link}
        telling.tell(carrier, "company_factor", context)


def _effects(account: Account, before: History, after: History, from_day: date) -> Iterator[str]:
    """Lines on the first days to come on which a figure moves. The notice lists past days apart."""
    stretches = both_ways_as_one(compare(before, after, date.max))
    coming = [one for one in stretches if one.last_day >= from_day]
    if not coming:
        yield f"{account}: its PVU and PIU from now on stay as they are"
    for stretch in coming:
        if stretch.first_day == coming[0].first_day:
            way = "" if stretch.direction == Direction.BOTH else f", {stretch.direction}"
            yield f"{account}{way}, from {wording.day(stretch.first_day)}: {figures_of(stretch)}"


def rules_of(tariff: Tariff) -> str:
    return f"{tariff.issuer}'s VoIP rules in {tariff.get_state_display()}"


__getattr__ = released.names_of(__name__)
