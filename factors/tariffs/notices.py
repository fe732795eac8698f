"""What carriers are told when a tariff's rules change or end."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date

from factors.rules.corrections import both_ways_as_one, compare
from factors.rules.in_force import History
from factors.rules.terms import Direction
from factors.tariffs.backdating import LINES_IN_A_NOTICE, News, figures_of
from factors.tariffs.changes import Change
from factors.tariffs.histories import each_history
from factors.tariffs.models import Account, Tariff
from portal import wording
from portal.roles.models import Carrier


def tell_carriers(
    change: Change, tariff: Tariff, first_day: date, headline: str, details: Iterable[str]
) -> None:
    """Call it once the change is saved. It goes to those with an account on or after that day."""
    by_carrier: dict[Carrier, list[str]] = defaultdict(list)
    histories = each_history(tariff.accounts.not_ended(first_day))
    for account, after in sorted(histories, key=lambda pair: pair[0].number):
        by_carrier[account.carrier] += _effects(account, change.before[account], after, first_day)
    said = [*details]
    for carrier, effects in by_carrier.items():
        more = len(effects[LINES_IN_A_NOTICE:])
        listed = [*effects[:LINES_IN_A_NOTICE], *[f"and {more:,} more"] * bool(more)]
        own = ["For your accounts, by the factors now on file:", *(f"  {one}" for one in listed)]
        change.news[carrier] = News(headline, [*said, "", *own])


def _effects(account: Account, before: History, after: History, first_day: date) -> Iterator[str]:
    """The first days to come on which it moves a figure. The notice lists past days apart."""
    stretches = both_ways_as_one(compare(before, after, date.max))
    coming = [one for one in stretches if one.last_day >= max(first_day, account.tariff.today())]
    if not coming:
        yield f"{account}: its PVU and PIU from now on stay as they are"
    for stretch in coming:
        if stretch.first_day == coming[0].first_day:
            way = "" if stretch.direction == Direction.BOTH else f", {stretch.direction}"
            yield f"{account}{way}, from {wording.day(stretch.first_day)}: {figures_of(stretch)}"


def rules_of(tariff: Tariff) -> str:
    return f"{tariff.issuer}'s VoIP rules in {tariff.get_state_display()}"
