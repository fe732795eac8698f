"""Hands jobs to Celery, and makes sure that each is done once, whatever fails on the way."""

import logging
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from datetime import timedelta
from functools import partial
from typing import Any, TypeVar

from celery import current_app
from django import db
from django.apps import apps
from django.db import DatabaseError, transaction
from django.db.models import F, Q, QuerySet
from kombu import Connection
from kombu.exceptions import OperationalError
from redis.exceptions import RedisError

from portal import clock
from portal.models import Installation
from portal.records import knowledge
from portal.records.models import Job

logger = logging.getLogger(__name__)
AnyJob = TypeVar("AnyJob", bound=Job)

PATIENCE = timedelta(seconds=15)
LONGEST_RETRY_WAIT = timedelta(minutes=15)
SWEEP_BATCH = 500
BROKER_ERRORS = (OperationalError, RedisError, OSError)


class RetryLater(Exception):
    """A failure that trying again soon will not mend. Its message is written for admins."""

    def __init__(self, message: str, wait: timedelta) -> None:
        super().__init__(message)
        self.wait = wait


def kinds() -> list[type[Job]]:
    return [model for model in apps.get_models() if issubclass(model, Job)]


def unfinished(kind: type[AnyJob]) -> QuerySet[AnyJob]:
    return kind._default_manager.filter(resend_at__isnull=False)


def start(job: AnyJob) -> AnyJob:
    """Save the job, and tell Celery once the transaction commits."""
    transaction.on_commit(partial(_publish, [hold(job)]), robust=True)
    return job


def start_all(new: Sequence[AnyJob]) -> None:
    """As `start`, for any number of new jobs of one kind."""
    for job in new:
        job.resend_at = clock.now() + PATIENCE
    if new:
        type(new[0])._default_manager.bulk_create(new, SWEEP_BATCH)
        transaction.on_commit(partial(_publish, new), robust=True)


def hold(job: AnyJob) -> AnyJob:
    """Save a job that this process will `run`. If it fails to, the sweep hands it to a worker."""
    job.resend_at = clock.now() + PATIENCE
    job.save()
    return job


def do_now(job: AnyJob, work: Callable[[AnyJob], None]) -> None:
    """Save a quick job, and run it in this process."""
    run(type(job), hold(job).pk, work)


def run(kind: type[AnyJob], pk: int, work: Callable[[AnyJob], None]) -> None:
    """Do the work unless it is done or another worker has it. A failure is tried again later."""
    now = clock.now()
    row = unfinished(kind).filter(pk=pk)
    free = row.filter(Q(claimed_until=None) | Q(claimed_until__lte=now))
    until = now + kind.lease
    # Without its last error it is not taken for a job that waits, and so is not started twice.
    claim = {"claimed_until": until, "resend_at": until, "last_error": ""}
    if not free.update(attempts=F("attempts") + 1, **claim):
        return
    job = kind._default_manager.get(pk=pk)
    try:
        work(job)
    except Exception as error:
        logger.exception("%s %s failed", kind.__name__, pk)
        wait = min(timedelta(seconds=5 * 2 ** min(job.attempts, 10)), LONGEST_RETRY_WAIT)
        cause = f"{type(error).__name__}: {error}"
        if isinstance(error, RetryLater):
            wait, cause = error.wait, str(error)
        retry_at = clock.now() + wait
        # Claimed until then, so that copies already in the queue do not retry it sooner.
        row.update(claimed_until=retry_at, resend_at=retry_at, last_error=cause)


def keep_alive(job: Job, **progress: Any) -> None:
    """Renew the lease on a long job."""
    until = clock.now() + job.lease
    unfinished(type(job)).filter(pk=job.pk).update(claimed_until=until, resend_at=until, **progress)


@contextmanager
def kept_alive(job: Job) -> Iterator[None]:
    """Renew the lease while this thread waits on a server, so that nobody repeats the work."""
    is_done = threading.Event()

    def renew() -> None:
        while not is_done.wait(job.lease.total_seconds() / 3):
            with suppress(DatabaseError), closing(db.connection):
                keep_alive(job, **job.progress)

    renewing = threading.Thread(target=renew, daemon=True)
    renewing.start()
    try:
        yield
    finally:
        is_done.set()
        renewing.join()


def finish(job: Job, **results: Any) -> bool:
    """Mark the job done. False if another worker got there first."""
    row = unfinished(type(job)).filter(pk=job.pk)
    return bool(row.update(done_at=clock.now(), resend_at=None, last_error="", **results))


def sweep() -> None:
    now = clock.now()
    for kind in kinds():
        due = unfinished(kind).filter(resend_at__lte=now)
        if (first := _first_of(due)) and _publish(first):
            due.filter(pk__in=[job.pk for job in first]).update(resend_at=now + PATIENCE)
    with transaction.atomic():
        # So that an answer about an earlier moment need not wait for a later change.
        knowledge.next_moment()
        Installation.objects.update(last_sweep_at=now)


def _first_of(waiting: QuerySet[AnyJob]) -> list[AnyJob]:
    order = [*waiting.model.sent_in_order_of, "resend_at"]
    return list(waiting.only(*order).order_by(*order)[:SWEEP_BATCH])


def stuck(kind: type[AnyJob]) -> QuerySet[AnyJob]:
    is_old = Q(created_at__lt=clock.now() - timedelta(minutes=1))
    return unfinished(kind).filter(is_old | ~Q(last_error="")).order_by("pk")


def retry_stuck() -> int:
    """Try now what would otherwise wait. Work that a live worker holds is left to it."""
    count = 0
    for kind in kinds():
        stuck(kind).exclude(last_error="").update(
            claimed_until=None, last_error="", resend_at=clock.now()
        )
        due = _first_of(unfinished(kind))
        count += len(due) if _publish(due) else 0
    return count


def is_broker_up() -> bool:
    try:
        reach_broker()
    except BROKER_ERRORS:
        return False
    return True


def reach_broker() -> None:
    with _impatient_connection() as connection:
        connection.ensure_connection(max_retries=0)


def _impatient_connection() -> Connection:
    """A connection to the broker that gives up at once, since a person is waiting for the page."""
    return current_app.connection_for_write(
        transport_options={"max_retries": 0, "socket_timeout": 2}
    )


def _publish(jobs: Iterable[Job]) -> bool:
    try:
        with _impatient_connection() as connection:
            for job in jobs:
                current_app.send_task(
                    job.task_name,
                    [job.pk],
                    queue=job.queue,
                    priority=job.priority,
                    connection=connection,
                    retry=False,
                )
    except BROKER_ERRORS:
        return False  # The sweep sends it when the broker is back.
    return True
