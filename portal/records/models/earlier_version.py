from django.db import models

from portal.records.models.base import AppendOnly


class EarlierVersion(AppendOnly):
    """A row as it stood until it was edited or deleted."""

    table = models.CharField(max_length=100)
    row_id = models.BigIntegerField()
    replaced_at = models.DateTimeField()
    values = models.JSONField()

    class Meta:
        indexes = [models.Index(fields=["table", "replaced_at"])]

    def __str__(self) -> str:
        return f"{self.table} {self.row_id} until {self.replaced_at}"
