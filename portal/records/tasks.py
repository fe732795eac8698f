from celery import shared_task

from portal import clock
from portal.models import Installation
from portal.records import jobs, letters, mail, scanning
from portal.records.models import Letter, Mail, Scan


@shared_task
def render_letter(pk: int) -> None:
    jobs.run(Letter, pk, letters.produce)


@shared_task
def send_mail(pk: int) -> None:
    jobs.run(Mail, pk, mail.send)


@shared_task
def sweep() -> None:
    jobs.sweep()


@shared_task
def scan_file(pk: int) -> None:
    jobs.run(Scan, pk, scanning.run)


@shared_task
def check_in() -> None:
    Installation.objects.filter(id=1).update(slow_worker_seen_at=clock.now())
