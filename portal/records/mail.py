"""Outgoing mail. A message is a row first, so it is neither lost nor sent for undone work."""

from datetime import timedelta
from email.utils import format_datetime
from smtplib import SMTPRecipientsRefused
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.core.mail import EmailMessage
from django.template import Context
from django.template.loader import get_template

from portal import clock, wording
from portal.records import files, jobs
from portal.records.models import Mail

# A server that is set up wrongly refuses good addresses too, so an admin gets time to mend it.
RETRY_REFUSALS_FOR = timedelta(days=3)


def queue(to: str, subject: str, body: str, **details: Any) -> Mail:
    mail = Mail(to=to, subject=wording.one_line(subject), body=body, **details)
    if settings.HAS_MAIL_SERVER:
        return jobs.start(mail)
    mail.is_kept, mail.done_at = True, clock.now()
    mail.save()
    return mail


def queue_template(to: str, name: str, context: dict[str, Any], **details: Any) -> Mail:
    """Queue templates/mail/<name>.txt, whose first line is the subject."""
    template = get_template(f"mail/{name}.txt").template  # type: ignore[attr-defined]
    text = template.render(Context(context | {"portal_url": settings.PORTAL_URL}, autoescape=False))
    subject, _, body = text.strip().partition("\n")
    return queue(to, subject, body.strip() + "\n", **details)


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
    refusal = ""
    try:
        message.send()
    except SMTPRecipientsRefused as error:
        [(code, answer)] = error.recipients.values()
        if code < 500 or clock.now() - mail.created_at < RETRY_REFUSALS_FOR:
            raise
        refusal = f"{code} {answer.decode(errors='replace')}"
    jobs.finish(mail, refusal=refusal, body="" if mail.is_secret else mail.body)
