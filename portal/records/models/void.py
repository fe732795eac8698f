"""A mistaken record is never changed or deleted. It is voided, which is a record too."""

from datetime import datetime
from functools import cache
from typing import Any, Self, TypeVar

from django.conf import settings
from django.core.exceptions import ObjectDoesNotExist
from django.db import models
from django.db.models import Exists, OuterRef, Q

from portal import clock
from portal.records.models.base import AppendOnly, AppendOnlyQuerySet

Record = TypeVar("Record", bound=models.Model, covariant=True)


class Void(AppendOnly):
    # What staff named. The records that rest on it are voided with it.
    reference = models.CharField(max_length=40, db_index=True)
    reason = models.TextField()
    recorded_at = models.DateTimeField(default=clock.now)
    recorded_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=~Q(reason="") & ~Q(reference=""), name="void_has_reference_and_reason"
            )
        ]

    def __str__(self) -> str:
        return f"Void of {self.reference}"

    def cover(self, rows: Any) -> None:
        """Void the records of a query set. What is already void keeps its first void."""
        link, name = rows.model.voids.through, rows.model._meta.model_name
        pks = set(rows.not_void().values_list("pk", flat=True))
        link.objects.bulk_create((link(void=self, **{f"{name}_id": pk}) for pk in pks), 500)


class VoidableQuerySet(models.QuerySet[Record]):
    def not_void(self) -> Self:
        return self.filter(voids=None)

    def as_known(self, moment: datetime | None) -> Self:
        """What had been recorded, and not yet voided, by then. With no moment, by now."""
        if moment is None:
            return self.not_void()
        return self.filter(
            Q(voids=None) | Q(voids__recorded_at__gt=moment), recorded_at__lte=moment
        )

    def with_voids(self) -> Self:
        """Spares a query for each record that is not void."""
        return self.annotate(has_void=_has_void(self.model))


@cache
def _has_void(model: Any) -> Exists:
    return Exists(model.voids.through.objects.filter(**{model._meta.model_name: OuterRef("pk")}))


class FinalQuerySet(VoidableQuerySet[Record], AppendOnlyQuerySet[Record]):  # type: ignore[override]
    """Of records that are only ever added, or voided."""


class Voidable(models.Model):
    # At most one. It is a table of its own so that voiding updates no row.
    voids = models.ManyToManyField(Void, related_name="+", editable=False)

    class Meta:
        abstract = True

    @property
    def void(self) -> Void | None:
        if not (self.pk and getattr(self, "has_void", True)):
            return None
        return next(iter(self.voids.all()), None)  # `first` would ignore a prefetch.


class Final(Voidable, AppendOnly):
    objects = FinalQuerySet.as_manager()  # type: ignore[assignment, misc]

    class Meta:
        abstract = True


class Missing(ObjectDoesNotExist, AttributeError):
    """As Django raises for the far side of a one-to-one field."""


class TheOneNotVoid:
    """Reads like a one-to-one field, where a voided record may be followed by another."""

    def __init__(self, related_name: str) -> None:
        self.related_name = related_name

    def prefetch(self, records: Any) -> Any:
        return models.Prefetch(self.related_name, records.not_void(), to_attr=self._fetched)

    @property
    def _fetched(self) -> str:
        return f"{self.related_name}_not_void"

    def __get__(self, owner: Any, kind: type) -> Any:
        if owner is None:
            return self
        found = getattr(owner, self._fetched, None)
        if found is None:
            found = getattr(owner, self.related_name).not_void()[:1] if owner.pk else []
        for record in found:
            return record
        raise Missing(f"{owner} has no {self.related_name} in force.")
