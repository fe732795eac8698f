from django.apps import AppConfig

from portal.additions import pages


class CarrierLettersConfig(AppConfig):
    name = "factors.carrier_letters"

    def ready(self) -> None:
        pages.register("carrier's first page", "carrier_letters/drop.html")
