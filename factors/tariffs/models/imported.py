from django.db import models
from django.db.models import Exists, OuterRef

from factors.tariffs.models.fields import Recorded
from portal import wording
from portal.records.models import Final, FinalQuerySet
from portal.records.references import new_reference


def import_reference() -> str:
    return new_reference("IMP")


class _ImportQuerySet(FinalQuerySet["Import"]):  # type: ignore[override]
    def having(self, model: type[models.Model]) -> "_ImportQuerySet":
        """The imports that brought records of that model."""
        return self.filter(Exists(model._base_manager.filter(imported_in=OuterRef("pk"))))


class Import(Recorded, Final):
    """One file's worth of records, which can be voided together."""

    reference = models.CharField(max_length=40, unique=True, default=import_reference)
    # What each row is, such as "past filing". It is only for sentences.
    noun = models.CharField(max_length=40)
    count = models.PositiveIntegerField()
    file_name = models.TextField()

    objects = _ImportQuerySet.as_manager()  # type: ignore[misc]

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{wording.counted(self.count, self.noun)} from {self.file_name}"


class Importable(models.Model):
    imported_in = models.ForeignKey(
        Import, models.PROTECT, null=True, blank=True, editable=False, related_name="+"
    )

    class Meta:
        abstract = True
