"""Storing files, and giving them back."""

import hashlib
import io
import shutil
import unicodedata
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from tempfile import NamedTemporaryFile
from typing import IO

from django.conf import settings
from django.core.exceptions import PermissionDenied
from django.core.files import File
from django.core.files.base import ContentFile
from django.core.files.storage import FileSystemStorage, default_storage
from django.http import FileResponse, Http404

from portal.records import jobs
from portal.records.models import Scan, StoredFile
from portal.records.ranges import RangeReader
from portal.roles.models import User

AWAITS_SCAN = "it is waiting for its virus scan"
NOT_SCANNED = "the virus scanner could not check all of it"
SAMPLE_BLOCK = 256 * 1024


def store(upload: File, content_type: str, *, by: User | None) -> StoredFile:
    return save_upload(write(upload, content_type, by=by))


def save_upload(stored: StoredFile) -> StoredFile:
    stored.held_because = AWAITS_SCAN if settings.CLAMD_ADDRESS else ""
    stored.save()
    if stored.held_because:
        jobs.start(Scan(file=stored))
    return stored


def write(upload: File, content_type: str, *, by: User | None, digest: str = "") -> StoredFile:
    """Put the file in storage and return its unsaved record. Needs no lock on the database."""
    digest = digest or sha256(upload)
    key = uuid.uuid4().hex
    return StoredFile(
        name=clean_name(upload.name or ""),
        content_type=content_type,
        size=upload.size,
        sha256=digest,
        path=default_storage.save(f"{key[:2]}/{key}", upload),
        stored_by=by,
    )


def from_bytes(name: str, content: bytes) -> File:
    return ContentFile(content, name=name)


def sha256(file: File) -> str:
    digest = hashlib.sha256()
    for chunk in file.chunks(1024 * 1024):
        digest.update(chunk)
    return digest.hexdigest()


def clean_name(name: str) -> str:
    """The name as its owner knows it, less folders and characters that cannot be seen."""
    base = PurePosixPath(unicodedata.normalize("NFC", name).replace("\\", "/")).name
    base = "".join(character for character in base if character.isprintable()).strip(". ")
    return (base if len(base) <= 200 else f"{base[:180]}…{base[-19:]}") or "file"


def open_file(stored: StoredFile) -> IO[bytes]:
    return default_storage.open(stored.path, "rb")


def open_to_sample(stored: StoredFile) -> IO[bytes]:
    """For reading a little. S3's own file would download all of it first."""
    bucket = getattr(default_storage, "bucket", None)
    if bucket is None:
        return open_file(stored)
    return io.BufferedReader(RangeReader(bucket.Object(stored.path), stored.size), SAMPLE_BLOCK)


@contextmanager
def on_disk(stored: StoredFile) -> Iterator[Path]:
    """A local path for the file, which means a temporary copy if storage is remote."""
    if isinstance(default_storage, FileSystemStorage):
        yield Path(default_storage.path(stored.path))
        return
    with open_file(stored) as remote, NamedTemporaryFile(prefix="pvu-file-") as copy:
        shutil.copyfileobj(remote, copy)
        copy.flush()
        yield Path(copy.name)


def read(stored: StoredFile) -> bytes:
    with open_file(stored) as file:
        return file.read()


def download(stored: StoredFile) -> FileResponse:
    if stored.purged_at:
        raise Http404
    if stored.held_because:
        raise PermissionDenied(f"{stored} cannot be downloaded: {stored.held_because}.")
    return attachment(open_file(stored), stored.name, stored.content_type)


def attachment(content: IO[bytes], name: str, content_type: str) -> FileResponse:
    return FileResponse(content, as_attachment=True, filename=name, content_type=content_type)
