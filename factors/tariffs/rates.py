from collections import defaultdict
from collections.abc import Iterable

from django.db import transaction

from factors.rules.rating import RateEntry
from factors.tariffs.models import Rate
from portal import wording
from portal.records import events
from portal.roles.models import User

RateBook = dict[tuple[int, str], list[RateEntry]]


def rate_book(tariff_ids: Iterable[int]) -> RateBook:
    """Every rate of these profiles, by profile and element."""
    book = defaultdict(list)
    rows = Rate.objects.not_void().filter(tariff__in=set(tariff_ids))
    for tariff_id, element, *values in rows.values_list("tariff", "element", *RateEntry._fields):
        book[tariff_id, wording.folded(element)].append(RateEntry(*values))
    return book


@transaction.atomic
def add(rate: Rate, *, by: User | None) -> Rate:
    rate.element = wording.one_line(rate.element)
    rate.recorded_by = by
    rate.full_clean()
    rate.save()
    events.record("rate.added", f"The rate for {rate} was set in {rate.tariff}", by=by)
    return rate
