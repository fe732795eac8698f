"""Which lines stand, and which have been adjusted, for some accounts and months."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date, datetime
from typing import Any, NamedTuple

from django.db.models import QuerySet

from factors.true_ups import lines
from factors.true_ups.lines import Adjusted, Key, Waived
from factors.true_ups.models import Adjustment, Usage, WaivedMonth
from portal.paging import batches_of

# An account's id, and the first day of a month.
Place = tuple[int, date]
ROWS_AT_A_TIME = 500
# The columns of `Usage` and `Adjustment` that `lines` reads.
PACKED = ("lines", "lines_version")


class Day(NamedTuple):
    usage_id: int
    imported_at: datetime
    lines: list[str]


def days_of(
    places: Collection[Place], without: Collection[int] = ()
) -> dict[Place, dict[str, Day]]:
    """For each date, the lines of the latest import that is not void, nor among those ids."""
    days: dict[Place, dict[str, Day]] = defaultdict(dict)
    usage = Usage.objects.not_void().exclude(imported_in__in=without)
    rows = _rows(usage, places, "pk", "imported_in__recorded_at", *PACKED)
    for place, (pk, imported_at, *packed) in rows:
        for day, own in lines.by_date(lines.lines_in(*packed)).items():
            # Lines that a mended file repeats are still the ones that statements adjusted.
            if day not in days[place] or days[place][day].lines != own:
                days[place][day] = Day(pk, imported_at, own)
    return days


def issued_for(
    places: Collection[Place], without: Collection[int] = (), without_waivers: Collection[int] = ()
) -> dict[Place, dict[Key, list[Adjusted]]]:
    """The lines that statements and waivers have settled, unless void or among those ids."""
    waived = waived_in_force().exclude(waiver__in=without_waivers)
    adjustments = adjustments_in_force().exclude(statement__in=without)
    issued: dict[Place, dict[Key, list[Adjusted]]] = defaultdict(dict)
    for place, packed in _rows(waived, places, *PACKED):
        for line in lines.adjusted_in(*packed):
            issued[place].setdefault(line.key, []).append(Waived(*line))
    for place, packed in _rows(adjustments, places, *PACKED):
        for line in lines.adjusted_in(*packed):
            issued[place].setdefault(line.key, []).append(line)
    return issued


def adjustments_in_force() -> QuerySet[Adjustment]:
    return Adjustment.objects.filter(statement__voids=None)


def waived_in_force() -> QuerySet[WaivedMonth]:
    return WaivedMonth.objects.filter(waiver__voids=None)


def _ids_at(rows: QuerySet[Any], places: Collection[Place]) -> dict[int, Place]:
    accounts, months = sorted({at[0] for at in places}), {at[1] for at in places}
    found = {}
    for some in batches_of(accounts, ROWS_AT_A_TIME):
        near = rows.filter(account__in=some, month__in=months)
        for pk, account_id, month in near.values_list("pk", "account", "month"):
            if (account_id, month) in places:
                found[pk] = (account_id, month)
    return found


def _rows(
    rows: QuerySet[Any], places: Collection[Place], *columns: str
) -> Iterator[tuple[Place, list[Any]]]:
    """These columns of the rows at those places, oldest first.

    The ids are found first, so that no other month's lines are read.
    """
    place_of = _ids_at(rows, places)
    for ids in batches_of(sorted(place_of), ROWS_AT_A_TIME):
        batch = rows.model.objects.filter(pk__in=ids)
        for *values, pk in batch.order_by("pk").values_list(*columns, "id"):
            yield place_of[pk], values
