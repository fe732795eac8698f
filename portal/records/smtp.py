"""SMTP with the waits of RFC 5321, 4.5.3.2. A client that gives up sooner sends mail twice."""

import smtplib
from typing import Any

from django.core.mail.backends.smtp import EmailBackend

ANSWER_SECONDS = 5 * 60
ACCEPTANCE_SECONDS = 10 * 60


class Patient(smtplib.SMTP):
    """An SMTP client with the RFC's long waits. Its `timeout` is for connecting only."""

    wait = ANSWER_SECONDS
    _refused_sign_in: smtplib.SMTPAuthenticationError | None = None

    def login(self, user: str, password: str, **options: Any) -> tuple[int, bytes]:
        if not (user + password).isascii():  # Python's own error would quote the character.
            raise smtplib.SMTPException(
                "The user name or password has a character outside ASCII, which cannot be sent"
            )
        try:
            return super().login(user, password, **options)
        except smtplib.SMTPServerDisconnected as hang_up:
            # After a refusal Python tries the next way to sign in, and forgets what it was told.
            raise (self._refused_sign_in or hang_up) from None

    def auth(self, *args: Any, **options: Any) -> tuple[int, bytes]:
        try:
            return super().auth(*args, **options)
        except smtplib.SMTPAuthenticationError as refusal:
            self._refused_sign_in = refusal
            raise

    def getreply(self) -> tuple[int, bytes]:
        if self.sock:
            self.sock.settimeout(self.wait)
        return super().getreply()

    def data(self, msg: Any) -> tuple[int, bytes]:
        self.wait = ACCEPTANCE_SECONDS
        try:
            return super().data(msg)
        finally:
            self.wait = ANSWER_SECONDS


class PatientSSL(Patient, smtplib.SMTP_SSL): ...


class PatientBackend(EmailBackend):
    @property
    def connection_class(self) -> type[smtplib.SMTP]:
        return PatientSSL if self.use_ssl else Patient


def refusal_in(error: smtplib.SMTPException) -> tuple[str, int, str] | None:
    """What the server refused, with its code and its words."""
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        [(code, words)] = error.recipients.values()
        return "address", code, words.decode(errors="replace")
    if not isinstance(error, smtplib.SMTPResponseException):
        return None
    what = {
        smtplib.SMTPAuthenticationError: "sign-in",
        smtplib.SMTPSenderRefused: "sender",
        smtplib.SMTPDataError: "message",
    }
    said = error.smtp_error
    text = said.decode(errors="replace") if isinstance(said, bytes) else said
    return what.get(type(error), "connection"), error.smtp_code, text
