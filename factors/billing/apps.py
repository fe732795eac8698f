from typing import Any

from django.apps import AppConfig
from django.db.models.signals import post_migrate

from portal.additions import pages


class BillingConfig(AppConfig):
    name = "factors.billing"

    def ready(self) -> None:
        pages.offer("billing's first page", "billing's tabs")
        pages.register("overview's warnings", "billing/upgrade_notice.html")
        post_migrate.connect(_after_migrating, sender=self)


def _after_migrating(**details: Any) -> None:
    from factors.billing import upgrade  # No other command needs it loaded.

    upgrade.after_migrating()
