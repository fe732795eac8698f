from django.db import models

from factors.rules.services import PlacementEntry
from factors.tariffs.models.fields import Recorded
from factors.tariffs.models.imported import Importable
from factors.tariffs.models.tariff import Tariff
from portal.records.models import Final
from portal.records.references import new_reference

LONGEST_NAME = 60


def service_reference() -> str:
    return new_reference("SVC")


def service_field() -> "models.CharField[str, str]":
    """A service's name, which never changes. Empty means all services."""
    return models.CharField(max_length=LONGEST_NAME, blank=True, default="")


class Service(Recorded, Importable, Final):
    """A named group of a profile's rate elements, for which a PIU can be reported."""

    reference = models.CharField(max_length=40, unique=True, default=service_reference)
    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="services")
    name = models.CharField(
        max_length=LONGEST_NAME, help_text="Such as switched usage, or dedicated transport."
    )

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name


class Placement(Recorded, Importable, Final):
    """A rate element's service from a date. A later entry for the same date corrects it."""

    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="placements")
    element = models.CharField(max_length=80)
    # Empty takes the element out of its service.
    service = models.ForeignKey(Service, models.PROTECT, null=True, related_name="placements")
    effective_on = models.DateField()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.element} in {self.service or 'no service'} from {self.effective_on}"

    def as_entry(self) -> PlacementEntry:
        return PlacementEntry(
            self.element, str(self.service or ""), self.effective_on, self.pk or 0
        )
