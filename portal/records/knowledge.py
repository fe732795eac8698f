"""What the portal knew when. An answer "as known" at a moment never changes afterwards."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from typing import Any, TypeVar

from django.db import connection, transaction
from django.db.models import Max, Model, QuerySet

from portal import clock
from portal.errors import Refusal
from portal.models import Installation
from portal.records.models import EarlierVersion, Void, Voidable

Row = TypeVar("Row", bound=Model)
TICK = timedelta(microseconds=1)
# How far two machines' clocks may differ. A greater step back is taken as a clock being set right.
SKEW = timedelta(minutes=1)
SOON = timedelta(seconds=5)
BEFORE_ALL = datetime(1970, 1, 1, tzinfo=UTC)


def next_moment() -> datetime:
    """Take the portal's lock, and give the moment of all that this transaction records."""
    last, now = Installation.lock().known_until, clock.now()
    moment = last + TICK if last and now <= last < now + SKEW else now
    Installation.objects.update(known_until=moment)
    return moment


def last_moment() -> datetime:
    """The moment of the last change, read with no lock.

    Whatever cannot be read yet will be recorded after this moment.
    """
    last = Installation.objects.values_list("known_until", flat=True).first()
    return last or BEFORE_ALL


class Bookmark:
    """Tells which records have been edited or voided since it was made."""

    def __init__(self) -> None:
        self._last_version, self._last_void = (
            model.objects.aggregate(last=Max("pk"))["last"] or 0 for model in (EarlierVersion, Void)
        )

    def edited(self, model: type[Model]) -> QuerySet[Any]:
        """The ids of the model's rows that have been edited since the bookmark was made."""
        versions = EarlierVersion.objects.filter(table=model._meta.db_table)
        return versions.filter(pk__gt=self._last_version).values("row_id")

    def voided(self, model: type[Model]) -> QuerySet[Any]:
        if not issubclass(model, Voidable):
            return model._base_manager.none()
        return model._base_manager.filter(voids__gt=self._last_void)


def settle(moment: datetime) -> datetime:
    """Wait for whatever is being recorded at or before the moment, and let nothing more be."""
    if moment > clock.now() + SOON:
        raise Refusal("That moment has not come yet, so what is known then could still change.")
    if not Installation.objects.filter(known_until__gte=moment).exists():
        with transaction.atomic():
            last = Installation.lock().known_until
            Installation.objects.update(known_until=max(last or moment, moment))
    return moment


@transaction.atomic
def settle_now() -> datetime:
    return next_moment()


@contextmanager
def one_instant() -> Iterator[None]:
    """A transaction that only reads, and sees nothing that is recorded after its first query.

    Django's own would take SQLite's write lock, and stall filings.
    """
    if connection.in_atomic_block:  # Transactions do not nest, so the caller's must do.
        yield
        return
    isolation = " ISOLATION LEVEL REPEATABLE READ" if connection.vendor == "postgresql" else ""
    with connection.cursor() as cursor:
        cursor.execute(f"BEGIN{isolation}")
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")


def keep_earlier_version(row: Model, replaced_at: datetime) -> None:
    """Call it before saving or deleting a row. It copies what the database still holds."""
    keep_earlier_versions(type(row)._base_manager.filter(pk=row.pk), replaced_at)


def keep_earlier_versions(rows: QuerySet[Any], replaced_at: datetime) -> None:
    table = rows.model._meta.db_table
    versions = (
        EarlierVersion(table=table, row_id=values["id"], replaced_at=replaced_at, values=values)
        for values in json.loads(json.dumps(list(rows.values()), default=str))
    )
    EarlierVersion.objects.bulk_create(versions, 500)


def edited_since(model: type[Model], moment: datetime) -> Any:
    """The ids of the model's rows that were edited after the moment, as a subquery."""
    return _replaced_since(model, moment).values("row_id")


def _replaced_since(model: type[Model], moment: datetime) -> QuerySet[EarlierVersion]:
    return EarlierVersion.objects.filter(table=model._meta.db_table, replaced_at__gt=moment)


def rewound(
    model: type[Row], rows: Iterable[Row], moment: datetime | None, *, with_deleted: bool = False
) -> list[Row]:
    """The rows, set back to how they stood then. `with_deleted` needs all of the table's."""
    if moment is None:
        return list(rows)
    versions: dict[int, dict[str, Any]] = {}
    # For each field the oldest wins. A version lacks those that were added, or not logged, then.
    for pk, values in _replaced_since(model, moment).order_by("pk").values_list("row_id", "values"):
        versions[pk] = values | versions.get(pk, {})
    found = {row.pk: row for row in rows}
    if with_deleted:
        found |= {pk: model() for pk in versions.keys() - found.keys()}
    fields: Any = model._meta.concrete_fields
    for pk in versions.keys() & found.keys():
        for field in fields:
            if field.attname in versions[pk]:
                setattr(found[pk], field.attname, field.to_python(versions[pk][field.attname]))
    return list(found.values())
