"""Talks to the mail server as far as naming the sender, and explains a refusal."""

import ipaddress
import smtplib
import ssl
from contextlib import suppress

from portal import wording
from portal.doctor.results import PATIENCE_SECONDS, Wrong
from portal.records import smtp

_SCHEMES = "smtp+tls:// for STARTTLS, or smtp+ssl:// for port 465"


class _HurriedBackend(smtp.PatientBackend):
    """A mail backend that waits seconds for an answer, where the portal's own waits minutes."""

    @property
    def connection_class(self) -> type[smtplib.SMTP]:
        return type("Hurried", (super().connection_class,), {"wait": PATIENCE_SECONDS})


def offer(sender: str) -> None:
    backend = _HurriedBackend(timeout=PATIENCE_SECONDS)
    is_encrypted = backend.use_tls or backend.use_ssl
    if backend.password and not is_encrypted and not _is_loopback(backend.host):
        raise Wrong(
            f"The password would cross the network unencrypted. Start EMAIL_URL with {_SCHEMES}."
        )
    try:
        backend.open()
        server = backend.connection
        assert server
        server.ehlo_or_helo_if_needed()
        code, words = server.mail(sender)
        if code != 250:
            raise smtplib.SMTPSenderRefused(code, words, sender)
    except ssl.SSLCertVerificationError as error:
        advice = "Use the host name on its certificate. For a private CA, set SSL_CERT_FILE."
        raise Wrong.from_error(error, advice) from error
    except smtplib.SMTPException as error:
        if refusal := smtp.refusal_in(error):
            raise Wrong(_explained(*refusal, sender)) from error
        raise
    finally:
        with suppress(OSError):  # A bad farewell must not hide what the server said.
            backend.close()


def _explained(what: str, code: int, words: str, sender: str) -> str:
    if "5.7.30" in words.split():
        advice = (
            "Microsoft 365 no longer takes passwords for SMTP. "
            "Relay through a connector, as docs/deployment.md describes."
        )
    elif code < 500:
        advice = "That may pass, so try again later."
    elif code == 530:
        advice = f"It wants TLS or a sign-in first. EMAIL_URL gives both, with {_SCHEMES}."
    elif what == "sign-in":
        advice = "Check the user name and password in EMAIL_URL, and that this user may use SMTP."
    elif what == "sender":
        advice = "Set PORTAL_FROM_EMAIL to an address that it allows."
    else:
        advice = "Check EMAIL_URL, and that the server takes mail from this machine."
    refused = f"sender {sender}" if what == "sender" else what
    return f"The server refused the {refused}: “{code} {wording.one_line(words)}” {advice}"


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
