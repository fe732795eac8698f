from celery import shared_task

from factors.imports import _uploads
from factors.imports.models import Upload
from portal.records import jobs


@shared_task
def import_table(pk: int) -> None:
    jobs.run(Upload, pk, _uploads.read)
