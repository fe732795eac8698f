"""An email's date, sender and subject. One that is missing or mangled reads as empty."""

from datetime import UTC, datetime
from email.errors import MessageError
from email.message import EmailMessage
from typing import Any, NamedTuple

from portal import wording

_YEARS = range(1990, 2200)


class Headers(NamedTuple):
    sent_at: datetime | None
    sender_name: str
    sender_address: str
    subject: str

    @property
    def sender(self) -> str:
        return self.sender_name or self.sender_address

    def in_words(self) -> str:
        """Such as "The email from Pat Lee of October 15, 2026"."""
        whose = f" from {self.sender}" if self.sender else ""
        when = f" of {wording.day(self.sent_at)}" if self.sent_at else ""
        return f"The email{whose}{when}"


def headers_of(message: EmailMessage) -> Headers:
    subject = _readable(_header(message, "Subject") or "")
    return Headers(_sent_at(message), *_sender(message), subject)


def _header(message: EmailMessage, name: str) -> Any:
    try:
        return message[name]
    except (ValueError, LookupError, AttributeError, TypeError, OverflowError, MessageError):
        return None  # The email package lets all of these escape from a mangled header.


def _sent_at(message: EmailMessage) -> datetime | None:
    header = _header(message, "Date")
    moment: datetime | None = header.datetime if header else None
    if moment is None or moment.year not in _YEARS:
        return None
    # The zone -0000 means UTC, but is parsed as no zone.
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def _sender(message: EmailMessage) -> tuple[str, str]:
    header = _header(message, "From")
    names: list[str] = []
    for one in header.addresses if header else ():
        if one.username and one.domain:
            return _readable(", ".join([*names, one.display_name])), _readable(one.addr_spec)
        # Without its quotes, "Lee, Pat <pat@…>" is parsed as two senders.
        names.append(one.display_name or one.username)
    return _readable(", ".join(names)), ""


def _readable(header: str) -> str:
    """A header as one printable line.

    Bytes outside ASCII that a header holds unencoded arrive as surrogates.
    """
    text = header.encode(errors="surrogateescape").decode(errors="replace")
    return "".join(filter(str.isprintable, wording.one_line(text)))
