from django.apps import AppConfig

from portal.additions import pages


class EvidenceConfig(AppConfig):
    name = "factors.evidence"

    def ready(self) -> None:
        pages.offer("evidence's facts")
