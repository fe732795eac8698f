from datetime import timedelta
from typing import Any, ClassVar, NoReturn, TypeVar

from django.db import models

from portal import clock

Record = TypeVar("Record", bound=models.Model, covariant=True)


class RecordIsFinal(Exception):
    """Code tried to change or delete what may only be added to."""


class AppendOnlyQuerySet(models.QuerySet[Record]):
    def update(self, **changes: Any) -> NoReturn:
        raise RecordIsFinal(self.model.__name__)

    def delete(self) -> NoReturn:
        raise RecordIsFinal(self.model.__name__)


class AppendOnly(models.Model):
    """A record that is never changed. A correction is a new, linked record."""

    objects = AppendOnlyQuerySet.as_manager()

    class Meta:
        abstract = True

    def save(self, *args: Any, **options: Any) -> None:
        if not self._state.adding:
            raise RecordIsFinal(type(self).__name__)
        super().save(*args, **options)

    def delete(self, *args: Any, **options: Any) -> NoReturn:
        raise RecordIsFinal(type(self).__name__)


class Job(models.Model):
    """Work for Celery whose state lives here, so that losing a message loses nothing."""

    task_name: ClassVar[str]
    queue: ClassVar[str] = "celery"
    # How long a worker may stay silent before another takes over.
    lease: ClassVar[timedelta] = timedelta(seconds=30)
    # The fields from which `priority` follows.
    sent_in_order_of: ClassVar[tuple[str, ...]] = ()

    created_at = models.DateTimeField(default=clock.now, editable=False)
    done_at = models.DateTimeField(null=True, editable=False)
    # When the sweep next hands it to Celery. Empty once there is nothing to do.
    resend_at = models.DateTimeField(null=True, db_index=True, editable=False)
    claimed_until = models.DateTimeField(null=True, editable=False)
    attempts = models.PositiveIntegerField(default=0, editable=False)
    last_error = models.TextField(blank=True, editable=False)

    class Meta:
        abstract = True

    @property
    def progress(self) -> dict[str, Any]:
        """The fields, with their values, that `kept_alive` saves each time it renews the lease."""
        return {}

    @property
    def priority(self) -> int:
        """The job's priority in its queue.

        With Redis as the broker, 0 is taken first and 9 last.
        """
        return 0
