"""Outgoing mail. A message is a row first, so it is neither lost nor sent for undone work."""

from contextlib import suppress
from datetime import timedelta
from smtplib import SMTPException
from typing import Any

from django.conf import settings
from django.template import Context
from django.template.loader import get_template

from portal import clock, wording
from portal.records import branding, jobs, smtp
from portal.records.messages import message_of
from portal.records.models import Mail

# A server that is set up wrongly refuses good mail too, so an admin gets time to mend it.
RETRY_REFUSALS_FOR = timedelta(days=3)
# Asking sooner gets the same answer, and may get the portal's account or address blocked.
_WAIT_AFTER_REFUSAL = timedelta(hours=1)


def queue(to: str, subject: str, body: str, **details: Any) -> Mail:
    if name := branding.current().name:
        body = f"{body.rstrip()}\n\n-- \n{name}\n"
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
    message = message_of(mail)
    results = {"body": "" if mail.is_secret else mail.body}
    connection = message.get_connection()
    try:
        try:
            with jobs.kept_alive(mail):
                connection.open()
                message.send()
        except SMTPException as error:
            results |= _given_up(mail, error)
        jobs.finish(mail, **results)
    finally:
        with suppress(OSError):  # A bad farewell does not undo the delivery.
            connection.close()


def _given_up(mail: Mail, error: SMTPException) -> dict[str, str]:
    """What to record of a refusal that has lasted. Any other failure is raised, to be retried."""
    if (refusal := smtp.refusal_in(error)) is None:
        raise error
    what, code, words = refusal
    answer = f"{code} {words}".replace("\0", "")
    cause = f"The server refused the {what}: {answer}"
    if code < 500:
        raise SMTPException(cause) from error
    if clock.now() - mail.created_at < RETRY_REFUSALS_FOR:
        raise jobs.RetryLater(cause, _WAIT_AFTER_REFUSAL) from error
    return {"refused_part": what, "refusal": answer}
