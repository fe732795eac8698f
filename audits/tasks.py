from celery import shared_task

from audits import record_exports, reminders
from audits.models import RecordExport
from portal.records import jobs


@shared_task
def send_reminders() -> None:
    reminders.send_due()


@shared_task
def export_records(pk: int) -> None:
    jobs.run(RecordExport, pk, record_exports.make)
