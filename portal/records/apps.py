from django.apps import AppConfig
from django.db.models.signals import post_migrate, pre_migrate

from portal.additions import hooks, pages


class RecordsConfig(AppConfig):
    name = "portal.records"

    def ready(self) -> None:
        from portal.records import triggers

        hooks.offer("carriers' contacts")
        pre_migrate.connect(triggers.before_migrating, sender=self)
        post_migrate.connect(triggers.after_migrating, sender=self)
        pages.register("overview's warnings", "records/seal_warning.html")
