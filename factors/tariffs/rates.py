from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime

from factors.rules.rating import RateEntry
from factors.tariffs.changes import proposing
from factors.tariffs.models import Rate
from factors.tariffs.proposals import Proposal
from portal import wording
from portal.records import events
from portal.roles.models import User

RateBook = dict[tuple[int, str], list[RateEntry]]


def rate_book(tariff_ids: Iterable[int], as_known: datetime | None = None) -> RateBook:
    """Every rate of these profiles, by profile and element."""
    book = defaultdict(list)
    known = Rate.objects.as_known(as_known).filter(tariff__in=set(tariff_ids))
    for tariff_id, element, *values in known.values_list("tariff", "element", *RateEntry._fields):
        book[tariff_id, wording.folded(element)].append(RateEntry(*values))
    return book


def add(rate: Rate, *, by: User | None) -> Rate:
    rate.element = wording.one_line(rate.element)
    rate.recorded_by = by
    rate.full_clean()
    what = f"The rate for {rate.element} from {wording.day(rate.effective_on)} was set"
    with proposing(lambda: Proposal(rates=[rate]), what, by=by) as change:
        rate.recorded_at, change.rates = change.at, [rate]
        rate.save()
        events.record("rate.added", f"The rate for {rate} was set in {rate.tariff}", by=by)
    return rate
