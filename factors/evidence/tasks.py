from celery import shared_task

from factors.evidence import readings
from factors.evidence.models import Evidence
from portal.records import jobs


@shared_task
def read_evidence(pk: int) -> None:
    jobs.run(Evidence, pk, readings.read)
