"""Every export by page or command is kept, so that what billing was given can be shown.

An auditor's copy is not billing's, so it is not kept.
"""

from collections.abc import Callable, Iterable, Sequence
from datetime import datetime

from django.db import transaction
from django.db.models import Max

from factors.billing.models import Export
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
            kind=kind, file=stored, recorded_at=at, recorded_by=by, **whose
        )
        events.record("factors.exported", f"{made} was exported", by=by)
    return made, content


def last_moment() -> datetime | None:
    """When the factors were last exported. Where that differs by profile, the earliest."""
    exports = Export.objects.filter(kind=Export.Kind.FACTORS).order_by()
    found = exports.values_list("tariff", "company").annotate(Max("recorded_at"))
    latest = {(tariff, company): at for tariff, company, at in found}
    covering = (
        {(pk, None), (None, company), (None, None)} & latest.keys()
        for pk, company in Tariff.objects.values_list("pk", "company")
    )
    each = (max(latest[key] for key in keys) for keys in covering if keys)
    return min(each, default=latest.get((None, None)))
