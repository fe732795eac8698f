from celery import shared_task

from portal.records import jobs, letters, mail
from portal.records.models import Letter, Mail


@shared_task
def render_letter(pk: int) -> None:
    jobs.run(Letter, pk, letters.produce)


@shared_task
def send_mail(pk: int) -> None:
    jobs.run(Mail, pk, mail.send)


@shared_task
def sweep() -> None:
    jobs.sweep()
