from django.apps import AppConfig

from portal.additions import pages


class ImportsConfig(AppConfig):
    name = "factors.imports"

    def ready(self) -> None:
        pages.offer("other imports")
