from celery import shared_task

from factors.true_ups import balances, uploads
from factors.true_ups.models import Rerating, UsageUpload
from portal.records import jobs


@shared_task
def import_usage(pk: int) -> None:
    jobs.run(UsageUpload, pk, uploads.read)


@shared_task
def rerate(pk: int) -> None:
    jobs.run(Rerating, pk, balances.rerate)
