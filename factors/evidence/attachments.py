"""Keeping a file that came with a message, as figures where it can be read as such."""

import io
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import IO

from django.core.exceptions import ValidationError
from django.core.files import File
from django.core.files.uploadedfile import TemporaryUploadedFile

from factors.evidence import form477, library, traffic_study
from factors.evidence.calls import layouts, sources
from factors.evidence.models import MEASURED_KINDS, Evidence, Kind
from portal.records import documents, files
from portal.roles.models import Carrier, User
from portal.tables.faults import BadTable
from portal.tables.reader import open_table


def keep(
    carrier: Carrier, upload: File, *, by: User, as_of: date, kind: str = "", factor: str
) -> Evidence:
    """Keep a message's file as evidence.

    With no `kind`, its content tells the kind. If it then has faults as figures, it is kept as a
    document. The document keeps the faults, so that both sides can see why it gives no figure.
    """
    if kind:
        return library.add_file(carrier, kind, upload, by=by, as_of=as_of, factor=factor)
    own = carrier.evidence.visible_to(by).filter(kind=Kind.FORM_477, file__purged_at=None)
    # Counts that were given before keep the data date that they had.
    if known := own.filter(file__sha256=files.sha256(upload)).order_by("as_of").first():
        return known.latest_reading
    found = kind_of(upload)
    # Here calls would be read for the carrier's end, by its own columns and list of numbers.
    if found in MEASURED_KINDS and not (found == Kind.CALL_DETAIL and by.company_role):
        try:
            return library.add_file(carrier, found, upload, by=by, as_of=as_of, factor=factor)
        except ValidationError as error:
            document = library.add_file(carrier, Kind.DOCUMENT, upload, by=by)
            document.faults = [text.removeprefix(f"{upload.name}: ") for text in error.messages]
            document.summary = {"meant_as": found}
            document.save(update_fields=["faults", "summary"])
            return document
    return library.add_file(carrier, Kind.DOCUMENT, upload, by=by)


def kind_of(upload: File) -> Kind:
    if upload.size <= documents.LARGEST_FILE:
        upload.seek(0)
        content = upload.read()
        if form477.is_one(content):
            return Kind.FORM_477
        with suppress(BadTable):
            open_table(content, traffic_study.COLUMNS)
            return Kind.TRAFFIC_STUDY
    with suppress(BadTable), _copy_of(upload) as copy, sources.sample_of(copy) as source:
        places = layouts.suggest(layouts.shape_of(source)).places
        if places.keys() >= {"start", "calling", "called"}:
            return Kind.CALL_DETAIL
    return Kind.DOCUMENT


def _copy_of(upload: File) -> IO[bytes]:
    """A second stream of the upload's bytes.

    Sampling closes what it reads, and the upload is still to be stored.
    """
    if isinstance(upload, TemporaryUploadedFile):
        return Path(upload.temporary_file_path()).open("rb")
    upload.seek(0)
    return io.BytesIO(upload.read())
