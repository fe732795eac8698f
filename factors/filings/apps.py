from django.apps import AppConfig

from portal.additions import pages, references


class FilingsConfig(AppConfig):
    name = "factors.filings"

    def ready(self) -> None:
        references.register("", "filing")  # Whatever no other app claims.
        pages.register("letter's facts", "filings/letter_standing.html")
