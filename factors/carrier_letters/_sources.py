"""The files in which a letter came. Each is kept as evidence, and an email's attachments too."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import PurePosixPath
from typing import Any

from django.core.exceptions import ValidationError
from django.core.files import File

from factors.carrier_letters._email import Email, is_email, read_email
from factors.carrier_letters._recording import last_recorded_from
from factors.carrier_letters._sheet import columns_for, sample_of
from factors.evidence import library
from factors.evidence.models import Evidence, Kind
from factors.rules.calendar import Quarter
from portal import clock, wording
from portal.errors import Refusal
from portal.records import documents, files
from portal.roles.models import Carrier, User
from portal.tables.faults import BadTable

_EMAIL = "message/rfc822"
_SHEET_ENDINGS = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")


def keep(carrier: Carrier, upload: File, notes: list[str], *, by: User | None) -> list[Evidence]:
    """Keep the upload as evidence, and return it followed by any attachments.

    `notes` gets what could not be used.
    """
    documents.check_size(upload)
    upload.seek(0)
    content, name = upload.read(), upload.name or ""
    if not is_email(name, content):
        return [_kept(carrier, name, content, by)]
    try:
        email = read_email(content)
    except ValidationError as error:  # It still shows what was sent, and staff can type from it.
        kept = _kept(carrier, name, content, by)
        notes += [f"{name}: {text}" for text in error.messages]
        return [kept]
    own = library.add_recognised(carrier, files.from_bytes(name, content), _EMAIL, by=by)
    notes += email.notes
    return list(dict.fromkeys([own, *_attachments(carrier, email, notes, by)]))


def _attachments(
    carrier: Carrier, email: Email, notes: list[str], by: User | None
) -> Iterator[Evidence]:
    for name, content in email.attachments:
        try:
            yield _kept(carrier, name, content, by)
        except ValidationError as error:
            notes.append(f"{' '.join(error.messages)} It is kept only inside the email.")


def _kept(carrier: Carrier, name: str, content: bytes, by: User | None) -> Evidence:
    upload = files.from_bytes(name, content)
    try:
        return library.add_file(carrier, Kind.DOCUMENT, upload, by=by)
    except ValidationError:
        # A table may be saved under any name, such as plain text that is called .xls.
        if not (content and _has_headings(name, content)):
            raise
    return library.add_recognised(carrier, upload, library.UNKNOWN_TYPE, by=by)


def _has_headings(name: str, content: bytes) -> bool:
    """Whether the file reads as a table with headings.

    If it cannot be read but is named as a sheet, the reader's own refusal is raised, since that
    says best what is wrong.
    """
    try:
        return len(sample_of(content, columns_for([])).headings) > 1
    except BadTable as bad:
        if name.lower().endswith(_SHEET_ENDINGS):
            raise ValidationError([f"{name}: {fault}" for fault in bad.messages]) from bad
        return False


def sheet_in(upload: File) -> bytes:
    """The file itself or, if that is an email, the one sheet that is attached to it."""
    upload.seek(0)
    content = upload.read()
    if not is_email(upload.name or "", content):
        return content
    attached = read_email(content).attachments
    sheets = [one for one in attached if one.name.lower().endswith(_SHEET_ENDINGS)]
    if len(sheets) != 1:
        raise Refusal(
            f"{upload.name} has {wording.counted(len(sheets), 'sheet')} attached. Save the sheet "
            "and give that, with the email as --document, or use the carrier's page."
        )
    return sheets[0].content


def sheets_among(sources: Iterable[Evidence]) -> list[Evidence]:
    return [source for source in sources if _is_sheet(source)]


def _is_sheet(source: Evidence) -> bool:
    stored = source.file
    ending = PurePosixPath(stored.name).suffix.lower()
    if stored.content_type == library.UNKNOWN_TYPE or ending in _SHEET_ENDINGS:
        return True
    # A text file is as often a covering note.
    return ending == ".txt" and _has_headings(stored.name, files.read(stored))


def email_among(sources: Iterable[Evidence]) -> Email | None:
    first = next((source for source in sources if source.file.content_type == _EMAIL), None)
    return read_email(files.read(first.file)) if first else None


def offered_by(
    sources: Sequence[Evidence], email: Email | None, carrier: Carrier
) -> dict[str, Any]:
    """The day received and the signer, for staff to confirm. With no email, it came today.

    Files that are on record for that quarter offer what was recorded of them.
    """
    tariffs = {account.tariff for account in carrier.accounts.select_related("tariff")}
    now = clock.now()
    sent_at = min(email.sent_at, now) if email and email.sent_at else now
    # Late in an evening, it is the earlier day that is no profile's future.
    day = min((sent_at.astimezone(one.zone).date() for one in tariffs), default=clock.today())
    last = last_recorded_from(carrier, sources)
    if last and last.period == Quarter.reported_on(day):
        signer = {"signed_by": last.certifier_name, "title": last.certifier_title}
        return {"received_on": last.received_on} | signer
    return {"received_on": day, "signed_by": email.sender_name[:150] if email else ""}
