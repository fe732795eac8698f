from celery import shared_task

from factors.billing import ratings
from factors.billing.models import Rating
from portal.records import jobs


@shared_task
def rate_usage(pk: int) -> None:
    jobs.run(Rating, pk, ratings.rate)
