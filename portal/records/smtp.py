"""SMTP with the waits of RFC 5321, 4.5.3.2. A client that gives up sooner sends mail twice."""

import smtplib
from typing import Any

from django.core.mail.backends.smtp import EmailBackend

ANSWER_SECONDS = 5 * 60
ACCEPTANCE_SECONDS = 10 * 60


class Patient(smtplib.SMTP):
    """Its `timeout` is for connecting only."""

    wait = ANSWER_SECONDS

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
    what = {smtplib.SMTPSenderRefused: "sender", smtplib.SMTPDataError: "message"}
    said = error.smtp_error
    text = said.decode(errors="replace") if isinstance(said, bytes) else said
    return what.get(type(error), "connection"), error.smtp_code, text
