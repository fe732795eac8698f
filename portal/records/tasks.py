from celery import shared_task

from portal import clock
from portal.models import Installation
from portal.records import jobs, letters, mail, scanning, seal_ending
from portal.records.models import Letter, Mail, Scan
from portal.records.turns import Turns

# The slow worker has four threads, and no one server may take them all. A job that gets no turn
# is sent again by the sweep.
_mail_turns, _scan_turns = Turns(3), Turns(3)


@shared_task
def render_letter(pk: int) -> None:
    jobs.run(Letter, pk, letters.produce)


@shared_task
def send_mail(pk: int) -> None:
    with _mail_turns.taken() as has_turn:
        if has_turn:
            jobs.run(Mail, pk, mail.send)


@shared_task
def sweep() -> None:
    jobs.sweep()


@shared_task
def scan_file(pk: int) -> None:
    with _scan_turns.taken() as has_turn:
        if has_turn:
            jobs.run(Scan, pk, scanning.run)


@shared_task
def check_in() -> None:
    Installation.objects.filter(id=1).update(slow_worker_seen_at=clock.now())


@shared_task
def warn_of_seals_end() -> None:
    seal_ending.tell_admins()
