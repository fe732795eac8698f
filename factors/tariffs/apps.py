from django.apps import AppConfig

from portal.additions import hooks, pages


class TariffsConfig(AppConfig):
    name = "factors.tariffs"

    def ready(self) -> None:
        hooks.offer("billed months", "change recorded")
        hooks.register("carriers' contacts", "factors.tariffs.contacts.addresses_of_contacts")
        hooks.register("reminded contact's offer", "factors.tariffs._reminded_contacts.offer_to")
        pages.offer("backdating's estimate", "revision's estimate", "letter's receivers")
        pages.offer("company's facts")
        pages.register("form's last questions", "tariffs/backdating.html")
        pages.register("letter's receivers", "tariffs/no_receiver.html")
        hooks.register("Company's name", "factors.tariffs.profiles.name_of_all")
        hooks.register("letter's logo", "factors.tariffs.companies.logo_of")
