"""Every export by page or command is kept, so that what billing was given can be shown.

An auditor's copy is not billing's, so it is not kept.
"""

from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime

from django.db import transaction
from django.db.models import Max, QuerySet

from factors.billing.models import Export
from factors.tariffs import companies
from factors.tariffs.models import Company, Tariff
from portal.records import events, files, knowledge
from portal.records.models import StoredFile
from portal.roles.models import User
from portal.tables import writer


def is_for_billing(by: User | None) -> bool:
    """Whether bills may rest on what this person, or a command, exports."""
    return by is None or not by.is_auditor


def make(
    kind: Export.Kind,
    name: str,
    file_format: str,
    columns: Sequence[str],
    rows: Callable[[], Iterable[Sequence[writer.Cell]]],
    *,
    by: User | None,
    tariff: Tariff | Company | None = None,
    on: date | None = None,
    for_bill: bool = False,
) -> tuple[Export, bytes]:
    if not is_for_billing(by):
        unsaved = StoredFile(
            name=f"{name}.{file_format}", content_type=writer.CONTENT_TYPES[file_format]
        )
        return Export(kind=kind, file=unsaved), writer.write(file_format, columns, rows())
    # Before the rows are read, so that no change can fall between the export and its corrections.
    at = knowledge.settle_now()
    content = writer.write(file_format, columns, rows())
    upload = files.from_bytes(f"{name}.{file_format}", content)
    stored = files.write(upload, writer.CONTENT_TYPES[file_format], by=by)
    with transaction.atomic():
        stored.save()
        whose = {"company" if isinstance(tariff, Company) else "tariff": tariff}
        made = Export.objects.create(
            kind=kind,
            file=stored,
            on=on,
            for_bill=for_bill,
            recorded_at=at,
            recorded_by=by,
            **whose,
        )
        events.record("factors.exported", f"{made} was exported", by=by)
    return made, content


def last_moment() -> datetime | None:
    """When the factors were last exported. Where that differs by profile, the earliest."""
    exports = Export.objects.filter(kind=Export.Kind.FACTORS)
    moments = [export.recorded_at for export in latest_by_profile(exports).values()]
    of_all = exports.filter(tariff=None, company=None)
    return min(moments) if moments else of_all.aggregate(at=Max("recorded_at"))["at"]


def latest_by_profile(exports: QuerySet[Export]) -> dict[Tariff, Export]:
    """For each profile, the last of these exports that covered it."""
    last_ids = exports.order_by().values("tariff", "company").annotate(last=Max("pk"))
    latest = Export.objects.filter(pk__in=last_ids.values("last"))
    return by_profile(latest.select_related("company", "tariff"))


def by_profile(exports: Iterable[Export]) -> dict[Tariff, Export]:
    """For each profile, the first of these exports that covers it, if any does."""
    covered: dict[Tariff, Export] = {}
    left = Tariff.objects.in_bulk()
    for export in exports:
        if not left:
            break
        whose = export.company or export.tariff
        # A profile may have changed its company since.
        ids = companies.profile_ids(whose, export.recorded_at) if whose else list(left)
        covered |= {left.pop(pk): export for pk in ids if pk in left}
    return covered
