from typing import Self

from django.db import models


class Installation(models.Model):
    """The one row of facts about this copy of the portal."""

    is_demo = models.BooleanField(default=False)
    last_sweep_at = models.DateTimeField(null=True)
    slow_worker_seen_at = models.DateTimeField(null=True)
    # Nothing more can be recorded at or before this moment.
    known_until = models.DateTimeField(null=True)
    # When records made by 1.0.0 came under the present rule for which figure is newest.
    upgraded_at = models.DateTimeField(null=True)
    # How many past stretches that changed. Empty until counted, and 0 once staff have seen them.
    upgrade_stretches = models.PositiveIntegerField(null=True)

    class Meta:
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_installation")]

    def __str__(self) -> str:
        return "demo" if self.is_demo else "live"

    @classmethod
    def get(cls) -> Self:
        return cls.objects.get_or_create(id=1)[0]

    @classmethod
    def lock(cls) -> Self:
        """The ledger's lock. Wait for other changes to the records, until the transaction ends."""
        return cls.objects.select_for_update().get_or_create(id=1)[0]


class Lock(models.Model):
    """For changes that must come one at a time, but have nothing to do with the ledger."""

    # Roles, invitations and contacts. Whoever needs both takes the ledger's lock first.
    PEOPLE = "people"
    LAYOUTS = "layouts"
    BRAND = "brand"

    name = models.CharField(max_length=20, primary_key=True)

    def __str__(self) -> str:
        return self.name

    @classmethod
    def take(cls, name: str) -> None:
        """Wait for other such changes, until the transaction ends."""
        cls.objects.select_for_update().get_or_create(name=name)
