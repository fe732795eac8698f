"""Tells what an uploaded document is from its content. Its name proves nothing."""

import io
import zipfile
from pathlib import PurePosixPath

import puremagic
from django.core.exceptions import ValidationError
from django.core.files import File

from portal.records import files
from portal.records.models import StoredFile
from portal.roles.models import User

LARGEST_FILE = 50 * 1024 * 1024
ACCEPTED = "a PDF, an image, an Office or OpenDocument file, or plain text"
IMAGE_TYPES = {"image/png", "image/jpeg", "image/gif", "image/tiff", "image/webp", "image/heic"}
OLE_SIGNATURE = bytes.fromhex("d0cf11e0a1b11ae1")
OLE_TYPES = {
    ".doc": "application/msword",
    ".xls": "application/vnd.ms-excel",
    ".ppt": "application/vnd.ms-powerpoint",
    ".msg": "application/vnd.ms-outlook",
}
OOXML = "application/vnd.openxmlformats-officedocument."
OOXML_PARTS = {
    "word/document.xml": f"{OOXML}wordprocessingml.document",
    "xl/workbook.xml": f"{OOXML}spreadsheetml.sheet",
    "ppt/presentation.xml": f"{OOXML}presentationml.presentation",
}
OPENDOCUMENT_TYPES = {
    f"application/vnd.oasis.opendocument.{kind}" for kind in ("text", "spreadsheet", "presentation")
}
TEXT_ENDINGS = {".txt", ".csv", ".tsv", ".eml", ".md", ".rtf", ".json", ".log"}


def store_document(upload: File | None, *, by: User | None) -> StoredFile | None:
    """Check and store an optional document. A fault is raised at the field `upload`."""
    if not upload:
        return None
    try:
        return files.store(upload, content_type_of(upload), by=by)
    except ValidationError as error:
        raise ValidationError({"upload": error.messages}) from error


def check_size(upload: File, limit: int = LARGEST_FILE) -> None:
    if not upload.size:
        raise ValidationError(f"{upload.name} is empty.")
    if upload.size > limit:
        raise ValidationError(f"{upload.name} is larger than the limit of {limit // 2**20:,} MB.")


def content_type_of(upload: File) -> str:
    check_size(upload)
    upload.seek(0)
    content = upload.read()
    ending = PurePosixPath(upload.name or "").suffix.lower()
    if b"%PDF-" in content[:1024]:
        _check_pdf(content, upload.name)
        return "application/pdf"
    if content.startswith(OLE_SIGNATURE) and ending in {".docx", ".xlsx", ".pptx"}:
        raise ValidationError(f"{upload.name} needs a password to open. Upload a copy without one.")
    if content.startswith(OLE_SIGNATURE) and ending in OLE_TYPES:
        return OLE_TYPES[ending]
    if found := _office_type(content) or _image_type(content) or _text_type(content, ending):
        return found
    raise ValidationError(f"{upload.name} is not {ACCEPTED}, judging by its content.")


def _check_pdf(content: bytes, name: str | None) -> None:
    from pypdf import PdfReader  # Slow to import, and seldom needed.

    try:
        reader = PdfReader(io.BytesIO(content))
        # A copy-protected PDF is encrypted too, but opens with the empty password.
        locked = reader.is_encrypted and not reader.decrypt("")
        if not locked:
            reader.pages[0]
    except Exception as error:  # pypdf raises many kinds of error on a damaged file.
        raise ValidationError(f"{name} is a damaged PDF. Save or print it again.") from error
    if locked:
        raise ValidationError(f"{name} needs a password to open. Upload a copy without one.")


def _office_type(content: bytes) -> str | None:
    if not content.startswith(b"PK"):
        return None
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            names = set(archive.namelist())
            if "mimetype" in names:
                declared = archive.open("mimetype").read(100).decode("ascii", "replace")
                return declared if declared in OPENDOCUMENT_TYPES else None
    except (zipfile.BadZipFile, RuntimeError):
        return None
    return next((kind for part, kind in OOXML_PARTS.items() if part in names), None)


def _image_type(content: bytes) -> str | None:
    try:
        matches = puremagic.magic_string(content[:4096])
    except puremagic.PureError:
        return None
    return next((match.mime_type for match in matches if match.mime_type in IMAGE_TYPES), None)


def _text_type(content: bytes, ending: str) -> str | None:
    is_text = content.startswith((b"\xff\xfe", b"\xfe\xff")) or b"\0" not in content
    return "text/plain" if is_text and ending in TEXT_ENDINGS else None
