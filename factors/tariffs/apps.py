from django.apps import AppConfig

from portal.additions import pages


class TariffsConfig(AppConfig):
    name = "factors.tariffs"

    def ready(self) -> None:
        pages.register("form's last questions", "tariffs/backdating.html")
