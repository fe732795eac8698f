from django.db import models

from factors.tariffs.models.fields import Recorded
from portal import wording
from portal.records.models import Final
from portal.records.references import new_reference


def import_reference() -> str:
    return new_reference("IMP")


class Import(Recorded, Final):
    """One file's worth of records, which can be voided together."""

    reference = models.CharField(max_length=40, unique=True, default=import_reference)
    # What each row is, such as "past filing".
    noun = models.CharField(max_length=40)
    count = models.PositiveIntegerField()
    file_name = models.TextField()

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
