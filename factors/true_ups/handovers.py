"""Which statements, and which of their voids, billing has been given in a download."""

from collections.abc import Iterable

from django.db.models import Max, Q, QuerySet

from factors.billing.models import Export
from factors.true_ups.models import Handover, Statement

# A statement's id, and whether its void is meant.
Entry = tuple[int, bool]


def last_id() -> int:
    """The last handover's id. A page sends it back as `up_to`, so a second click gets the same."""
    return Handover.objects.aggregate(last=Max("pk", default=0))["last"]


def given(up_to: int) -> set[Entry]:
    return set(Handover.objects.filter(pk__lte=up_to).values_list("statement", "is_of_void"))


def waiting_among(statements: QuerySet[Statement]) -> QuerySet[Statement]:
    """The statements whose lines, or whose void's lines, have been in no download."""
    issued, voided = (
        Q(pk__in=Handover.objects.filter(is_of_void=is_of_void).values("statement"))
        for is_of_void in (False, True)
    )
    is_void = Q(pk__in=Statement.objects.filter(voids__isnull=False).values("pk"))
    return statements.filter(~issued | (is_void & ~voided))


def record(export: Export, entries: Iterable[Entry]) -> None:
    new = (Handover(export=export, statement_id=pk, is_of_void=is_void) for pk, is_void in entries)
    Handover.objects.bulk_create(new, batch_size=500, ignore_conflicts=True)
