from celery import shared_task

from factors.true_ups import balances, company_months, uploads
from factors.true_ups.models import Rerating, UsageUpload
from portal.additions import hooks
from portal.records import jobs


@shared_task
def import_usage(pk: int) -> None:
    jobs.run(UsageUpload, pk, uploads.read)


@shared_task
def rerate(pk: int) -> None:
    jobs.run(Rerating, pk, balances.rerate)
    redraw()


@shared_task
def redraw() -> None:
    """What pages keep, so that the first to open one after a change does not wait for it."""
    company_months.redraw()
    for draw in hooks.functions_on("kept drawings"):
        draw()
