"""Every export by page or command is kept, so that what billing was given can be shown."""

from collections.abc import Callable, Iterable, Sequence
from datetime import datetime

from django.db import transaction
from django.db.models import Max

from factors.billing.models import Export
from factors.tariffs.models import Tariff
from portal.records import events, files, knowledge
from portal.roles.models import User
from portal.tables import writer


def make(
    kind: Export.Kind,
    name: str,
    file_format: str,
    columns: Sequence[str],
    rows: Callable[[], Iterable[Sequence[writer.Cell]]],
    *,
    by: User | None,
    tariff: Tariff | None = None,
) -> tuple[Export, bytes]:
    # Before the rows are read, so that no change can fall between the export and its corrections.
    at = knowledge.settle_now()
    content = writer.write(file_format, columns, rows())
    upload = files.from_bytes(f"{name}.{file_format}", content)
    stored = files.write(upload, writer.CONTENT_TYPES[file_format], by=by)
    with transaction.atomic():
        stored.save()
        made = Export.objects.create(
            kind=kind, tariff=tariff, file=stored, recorded_at=at, recorded_by=by
        )
        events.record("factors.exported", f"{made} was exported", by=by)
    return made, content


def last_moment() -> datetime | None:
    """When the factors were last exported. Where that differs by profile, the earliest."""
    exports = Export.objects.filter(kind=Export.Kind.FACTORS).order_by()
    latest = dict(exports.values_list("tariff").annotate(Max("recorded_at")))
    of_all = latest.pop(None, None)
    if of_all is None:
        return min(latest.values(), default=None)
    tariffs = Tariff.objects.values_list("pk", flat=True)
    return min((max(latest.get(pk, of_all), of_all) for pk in tariffs), default=of_all)
