from django.apps import AppConfig

from portal.additions import hooks, pages


class EvidenceConfig(AppConfig):
    name = "factors.evidence"

    def ready(self) -> None:
        hooks.offer("evidence read again")
        pages.offer("evidence's actions", "evidence's facts")
        pages.register("company's facts", "evidence/exchanges_of_company.html")
