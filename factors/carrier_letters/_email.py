"""Reads a saved email: when it was sent, by whom, and what came with it."""

import mimetypes
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from email import errors, message_from_bytes, policy
from email.message import EmailMessage
from pathlib import PurePosixPath
from typing import NamedTuple, cast

from django.core.exceptions import ValidationError

from factors.carrier_letters import _email_text
from factors.carrier_letters._email_headers import Headers, headers_of
from portal import wording
from portal.records.documents import OLE_SIGNATURE
from portal.records.files import clean_name
from portal.tables import text, workbook

DEEPEST = 30
MOST_PARTS = 500
SAVE_ATTACHMENT = "Open it in your mail program, save the attached letter, and upload that."
OUTLOOK = f"This email is in Outlook's own .msg format, which cannot be read. {SAVE_ATTACHMENT}"
WINMAIL = (
    "Outlook packed this email's attachments into winmail.dat, which cannot be read. "
    "Open the email in Outlook and save them, or ask the sender for a plain-text email."
)
NOT_AN_EMAIL = "This is not a saved email. Save it again from your mail program, as an .eml file."
DAMAGED = "This email is damaged or cut short. Save it again from your mail program."
ENCRYPTED = f"This email is encrypted, or sealed inside its signature. {SAVE_ATTACHMENT}"
TOO_INVOLVED = f"This email has too many parts, or too many inside one another. {SAVE_ATTACHMENT}"
SEVERAL = "This file holds several emails. Save only the one with the letter."

_WINMAIL_MARK = bytes.fromhex("789f3e22")
_OUTLOOK_MARK = "__substg1.0_".encode("utf-16-le")
_MBOX_LINE = re.compile(rb"^From \S+ .*\d\d:\d\d.*\r?\n[\w-]+:", re.MULTILINE)
_HEADER = re.compile(rb"^([\w-]+):", re.MULTILINE)
# A sheet's titles may well say From and Date, but only mail programs write these.
_OF_MAIL_PROGRAMS = {b"received", b"message-id", b"mime-version", b"return-path", b"content-type"}
_SIGNATURES = re.compile(r"application/(x-)?(pkcs7|pgp)-signature")
_SEALED = re.compile(r"application/(x-)?pkcs7-mime|multipart/encrypted")
_DAMAGE = (
    errors.NoBoundaryInMultipartDefect,
    errors.StartBoundaryNotFoundDefect,
    errors.CloseBoundaryNotFoundDefect,
    errors.InvalidBase64CharactersDefect,
    errors.InvalidBase64LengthDefect,
)


class Attachment(NamedTuple):
    name: str
    content: bytes


@dataclass
class Email:
    sent_at: datetime | None = None
    sender_name: str = ""
    sender_address: str = ""
    subject: str = ""
    text: str = ""
    attachments: list[Attachment] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def is_email(name: str, content: bytes) -> bool:
    """Whether the file is a saved email.

    That is true of Outlook's own formats too, so that `read_email` can say what to do with them.
    """
    if _is_outlook(content) or content.startswith(_WINMAIL_MARK):
        return True
    if workbook.is_workbook(content) or content.startswith(b"%PDF-"):
        return False
    if PurePosixPath(name).suffix.lower() in (".eml", ".msg"):
        return True
    names = _header_names(_as_sent(content[:100_000]))
    return b"from" in names and not names.isdisjoint(_OF_MAIL_PROGRAMS)


def read_email(content: bytes) -> Email:
    """A forwarded email gives the date, sender, subject and text of the one inside it."""
    if _is_outlook(content):
        raise ValidationError(OUTLOOK)
    if content.startswith(_WINMAIL_MARK):
        raise ValidationError(WINMAIL)
    content = _as_sent(content)
    if _header_names(content).isdisjoint({b"from", b"date", b"subject", *_OF_MAIL_PROGRAMS}):
        raise ValidationError(NOT_AN_EMAIL)
    if _MBOX_LINE.match(content) and len(_MBOX_LINE.findall(content)) > 1:
        raise ValidationError(SEVERAL)
    try:
        return _Reading().email_of(_parsed(content))
    except RecursionError as error:
        raise ValidationError(TOO_INVOLVED) from error
    except (ValueError, LookupError, AttributeError, TypeError, errors.MessageError) as error:
        # The email package lets all of these escape from a mangled header.
        raise ValidationError(DAMAGED) from error


def _is_outlook(content: bytes) -> bool:
    return content.startswith(OLE_SIGNATURE) and _OUTLOOK_MARK in content


def _as_sent(content: bytes) -> bytes:
    """The email less what an editor puts before its first header."""
    encoding = text.encoding_of(content)
    if encoding.startswith(("utf-16", "utf-32")):
        content = content.decode(encoding, "replace").encode()
    return content.removeprefix("\ufeff".encode()).lstrip()


def _header_names(content: bytes) -> set[bytes]:
    if not (_HEADER.match(content) or _MBOX_LINE.match(content)):
        return set()
    head = re.split(rb"\n\r?\n|\r\r", content, maxsplit=1)[0]
    return {name.lower() for name in _HEADER.findall(head.replace(b"\r", b"\n"))}


def _parsed(content: bytes) -> EmailMessage:
    return message_from_bytes(content, policy=policy.default)


class _Message(NamedTuple):
    headers: Headers
    text: str


class _Reading:
    """Gathers the attachments and notes of an email, and of all the emails inside it."""

    def __init__(self) -> None:
        self.attachments: list[Attachment] = []
        self.notes: list[str] = []
        self.parts_seen = 0

    def email_of(self, message: EmailMessage) -> Email:
        headers, words = self._original_of(message, depth=0)
        if re.match(r"fwd?:", headers.subject, re.IGNORECASE):
            self.notes.append(
                "This email was forwarded, so its date and sender may not be the carrier's."
            )
        if headers.sent_at is None:
            self.notes.append("The email has no date that can be read.")
        if not headers.sender:
            self.notes.append("The email has no sender that can be read.")
        return Email(*headers, words, self.attachments, self.notes)

    def _original_of(self, message: EmailMessage, depth: int) -> _Message:
        """The message itself or, if it forwards just one other, that one."""
        parts = list(self._leaves(message, depth))
        bodies = [part for part, _ in parts if _email_text.is_body(part)]
        shown = _email_text.pictures_shown_in(bodies)
        inside = []
        for part, level in parts:
            if forwarded := _forwarded_in(part):
                inside.append(self._original_of(forwarded, level + 1))
            elif not _email_text.is_body(part):
                self._take(part, shown)
        own = _Message(headers_of(message), _email_text.text_of(bodies))
        if len(inside) == 1:
            self.notes.append(
                f"{own.headers.in_words()} forwards another. "
                "The date and sender offered are those of the one inside it."
            )
            return inside[0]
        if inside:
            self.notes.append(
                f"{own.headers.in_words()} forwards {len(inside)} others. "
                "The attachments of all are offered, with its own date and sender."
            )
        return own

    def _leaves(self, part: EmailMessage, depth: int) -> Iterator[tuple[EmailMessage, int]]:
        """The parts that are not mere containers, each with its depth."""
        self.parts_seen += 1
        if depth > DEEPEST or self.parts_seen > MOST_PARTS:
            raise ValidationError(TOO_INVOLVED)
        if _SEALED.fullmatch(part.get_content_type()):
            raise ValidationError(ENCRYPTED)
        _refuse_if_damaged(part)
        if part.get_content_maintype() != "multipart":
            yield part, depth
            return
        for inner in part.iter_parts():
            yield from self._leaves(cast(EmailMessage, inner), depth + 1)

    def _take(self, part: EmailMessage, pictures_shown: set[str]) -> None:
        # A part such as a delivery report holds headers, and no file.
        if part.is_multipart() or _SIGNATURES.fullmatch(part.get_content_type()):
            return
        name, content = self._name_of(part), _content_of(part)
        if _is_inline_picture(part, pictures_shown):
            self.notes.append(f"Left out as a picture in the email's text: {name}.")
        elif content.startswith(_WINMAIL_MARK) or name.lower() == "winmail.dat":
            self.notes.append(WINMAIL)
        elif _is_outlook(content):
            self.notes.append(f"{name} was left out. {OUTLOOK}")
        elif not content:
            self.notes.append(f"{name} was left out, since it is empty.")
        elif Attachment(name, content) not in self.attachments:
            self.attachments.append(Attachment(name, content))

    def _name_of(self, part: EmailMessage) -> str:
        if name := part.get_filename():
            return clean_name(wording.one_line(name))
        ending = mimetypes.guess_extension(part.get_content_type()) or ""
        return f"attachment-{len(self.attachments) + 1}{ending}"


def _refuse_if_damaged(part: EmailMessage) -> None:
    if any(isinstance(defect, _DAMAGE) for defect in part.defects):
        raise ValidationError(DAMAGED)


def _content_of(part: EmailMessage) -> bytes:
    content = cast(bytes, part.get_payload(decode=True))
    _refuse_if_damaged(part)  # Bad base64 shows only once it is decoded.
    return content


def _forwarded_in(part: EmailMessage) -> EmailMessage | None:
    if part.get_content_type() in ("message/rfc822", "message/global"):
        inner = cast(EmailMessage, part.get_payload(0))
        if part.get("Content-Transfer-Encoding", "").strip().lower() != "base64":
            return inner
        # The standard forbids this, so the parser took the base64 for a body with no headers.
        inner["Content-Transfer-Encoding"] = "base64"
        return _parsed(_as_sent(_content_of(inner)))
    if not part.is_multipart() and (part.get_filename() or "").lower().endswith(".eml"):
        content = _as_sent(_content_of(part))
        return _parsed(content) if _header_names(content) else None
    return None


def _is_inline_picture(part: EmailMessage, pictures_shown: set[str]) -> bool:
    """Whether the part is a picture that the email's text shows, such as a logo.

    A scanned letter is a picture too, but the email's text does not show it by its id.
    """
    content_id = part.get("Content-ID", "").strip("<> ")
    return part.get_content_maintype() == "image" and content_id in pictures_shown
