from celery import shared_task

from factors.tariffs import announcements
from factors.tariffs.models import Announcement
from portal.records import jobs


@shared_task
def announce(pk: int) -> None:
    jobs.run(Announcement, pk, announcements.announce)
