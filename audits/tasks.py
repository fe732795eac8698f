from celery import shared_task

from audits import reminders


@shared_task
def send_reminders() -> None:
    reminders.send_due()
