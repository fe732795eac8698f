"""Outgoing mail. A message is a row first, so it is neither lost nor sent for undone work."""

from email.utils import format_datetime
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.core.mail import EmailMessage
from django.template import Context
from django.template.loader import get_template

from portal import clock, wording
from portal.records import files, jobs
from portal.records.models import Mail, StoredFile


def queue(to: str, subject: str, body: str, attachment: StoredFile | None = None) -> Mail:
    mail = Mail(to=to, subject=wording.one_line(subject), body=body, attachment=attachment)
    if settings.HAS_MAIL_SERVER:
        return jobs.start(mail)
    mail.is_kept, mail.done_at = True, clock.now()
    mail.save()
    return mail


def queue_template(
    to: str, name: str, context: dict[str, Any], attachment: StoredFile | None = None
) -> Mail:
    """Queue templates/mail/<name>.txt, whose first line is the subject."""
    template = get_template(f"mail/{name}.txt").template  # type: ignore[attr-defined]
    text = template.render(Context(context | {"portal_url": settings.PORTAL_URL}, autoescape=False))
    subject, _, body = text.strip().partition("\n")
    return queue(to, subject, body.strip() + "\n", attachment)


def send(mail: Mail) -> None:
    if not settings.HAS_MAIL_SERVER:
        jobs.finish(mail, is_kept=True)
        return
    # The same id on every try lets a mailbox drop a copy sent just before a crash.
    host = urlsplit(settings.PORTAL_URL).hostname
    headers = {
        "Message-ID": f"<{mail.pk}.{mail.created_at:%Y%m%d%H%M%S%f}@{host}>",
        "Date": format_datetime(mail.created_at),
        "Auto-Submitted": "auto-generated",
    }
    message = EmailMessage(mail.subject, mail.body, to=[mail.to], headers=headers)
    if attachment := mail.attachment:
        message.attach(attachment.name, files.read(attachment), attachment.content_type)
    message.send()
    jobs.finish(mail)
