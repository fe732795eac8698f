from django.db import models

from factors.tariffs.models.imported import Importable
from portal import clock
from portal.roles.models import Carrier


class Contact(Importable):
    """Whom the Company writes to at a carrier. Only an invitation or a reminder lets them join."""

    carrier = models.ForeignKey(Carrier, models.PROTECT, related_name="contacts")
    name = models.CharField(max_length=150, blank=True)
    email = models.EmailField("email address", blank=True)
    recorded_at = models.DateTimeField(default=clock.now, editable=False)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return (
            f"{self.name} ({self.email})" if self.name and self.email else self.name or self.email
        )


class ImportedAddress(Importable):
    """A postal address that an import gave a carrier, so that a void can take it back."""

    carrier = models.ForeignKey(Carrier, models.PROTECT, related_name="+")
    address = models.TextField()

    def __str__(self) -> str:
        return self.address
