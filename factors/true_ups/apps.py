from django.apps import AppConfig

from portal.additions import hooks, pages, references


class TrueUpsConfig(AppConfig):
    name = "factors.true_ups"

    def ready(self) -> None:
        hooks.offer("kept drawings")
        pages.offer("statement's disputes", "statement's downloads", "statement's state")
        hooks.register("change recorded", "factors.true_ups.staleness.follow")
        references.register("TRU-", "statement")
        hooks.register("statement's attachments", "factors.true_ups.exports.statement_file")
        for place, name in [
            ("billing's tabs", "tabs"),
            ("billing's first page", "hint"),
            ("other imports", "import_link"),
            ("carrier's first page", "carrier_link"),
            ("account's page", "account_chart"),
            ("filing's estimate", "filing_estimate"),
            ("form's last questions", "tried"),
            ("form's other actions", "try_button"),
            ("backdating's estimate", "backdating_estimate"),
            ("revision's estimate", "revision_estimate"),
        ]:
            pages.register(place, f"true_ups/additions/{name}.html")
