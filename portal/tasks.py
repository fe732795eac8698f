from celery import shared_task

from portal import housekeeping


@shared_task
def clear_expired() -> None:
    housekeeping.clear_expired()
