"""The checks of the database, the broker, storage, mail and clamd."""

import io
import secrets
from email.utils import parseaddr
from urllib.parse import parse_qs, urlsplit

from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.mail import get_connection
from django.core.mail.backends.smtp import EmailBackend
from django.db import connection, transaction

from portal.commands.base import is_migrated
from portal.doctor import _mail_server
from portal.doctor.results import PATIENCE_SECONDS, NotSet, Wrong
from portal.models import Installation
from portal.records import clamd, documents, jobs

CLAMD_CONF = "deploy/clamd.conf fits the portal's limits."


def database() -> str:
    if not is_migrated():
        raise Wrong("It is not set up for this version. Run `pvu-portal migrate`.")
    with transaction.atomic():
        Installation.lock()  # A read-only copy refuses this.
        transaction.set_rollback(True)
    return f"{connection.display_name} answers, is up to date and can be written to."


def broker() -> str:
    try:
        jobs.reach_broker()
    except jobs.BROKER_ERRORS as error:
        if settings.BROKER_SOCKET:
            advice = "It runs only inside `pvu-portal serve`. Start that, or set REDIS_URL."
            raise Wrong(f"The embedded broker does not answer. {advice}") from error
        if "CERTIFICATE_VERIFY_FAILED" in str(error):
            advice = "Use the host name on its certificate, and set PORTAL_REDIS_CA_FILE to its CA."
            raise Wrong.from_error(error, advice) from error
        raise
    demand = parse_qs(urlsplit(settings.CELERY_BROKER_URL).query).get("ssl_cert_reqs", ["required"])
    if "required" not in demand[0].lower():
        raise Wrong("Its certificate is not checked. Take ssl_cert_reqs out of REDIS_URL.")
    return "The embedded broker answers." if settings.BROKER_SOCKET else "Redis answers."


def storage() -> str:
    content = secrets.token_bytes(32)
    path = default_storage.save(f"doctor-{content.hex()}", ContentFile(content))
    try:
        with default_storage.open(path, "rb") as file:
            if file.read() != content:
                raise OSError("A file came back changed")
    finally:
        default_storage.delete(path)
    place = getattr(default_storage, "bucket_name", settings.MEDIA_ROOT)
    return f"A file was written to {place}, read back and deleted."


def mail() -> str:
    if not settings.HAS_MAIL_SERVER:
        raise NotSet("Mail is kept for admins to read. Set EMAIL_URL to send it.")
    if not isinstance(get_connection(), EmailBackend):
        raise NotSet("EMAIL_URL names no SMTP server, so no mail leaves this machine.")
    sender = parseaddr(settings.DEFAULT_FROM_EMAIL)[1]
    _mail_server.offer(sender)
    return f"{settings.EMAIL_HOST} takes mail from {sender}. None was sent."


def scanner() -> str:
    if not settings.CLAMD_ADDRESS:
        raise NotSet("Uploads are not scanned. Set PORTAL_CLAMD to scan them.")
    if not clamd.reports_limits(PATIENCE_SECONDS):
        raise Wrong(f"{clamd.QUIET} Until then uploads are held. {CLAMD_CONF}")
    size = f"{documents.LARGEST_FILE // 2**20} MB"
    try:
        clamd.ask(io.BytesIO(bytes(documents.LARGEST_FILE)), 3 * PATIENCE_SECONDS)
    except clamd.NotScanned as why:
        raise Wrong(f"A file of {size} would be held. {why} {CLAMD_CONF}") from why
    return f"clamd scanned a file of {size}, and says when it skips one."
