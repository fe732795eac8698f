from django.apps import AppConfig

from portal.additions import hooks, pages, references


class FilingsConfig(AppConfig):
    name = "factors.filings"

    def ready(self) -> None:
        pages.offer("account's page", "carrier's first page", "filing's estimate", "filing's facts")
        pages.offer("under a carrier's accounts")
        references.register("", "filing")  # Whatever no other app claims.
        references.register("MOV-", "carried_figure")
        references.register("LTR-", "joint_letter")
        hooks.register("evidence read again", "factors.filings.drafts.follow_reading")
        hooks.register("invitation's facts", "factors.filings.welcome.facts_of")
        pages.register("due from several carriers", "filings/due_from_all.html")
        pages.register("letter's facts", "filings/letter_standing.html")
