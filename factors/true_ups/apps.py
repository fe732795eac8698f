from typing import Any

from django.apps import AppConfig
from django.db.models.signals import post_migrate

from portal.additions import hooks, pages, references


class TrueUpsConfig(AppConfig):
    name = "factors.true_ups"

    def ready(self) -> None:
        hooks.offer("kept drawings")
        pages.offer("statement's disputes", "statement's downloads", "statement's state")
        hooks.register("change recorded", "factors.true_ups.staleness.follow")
        hooks.register("billed months", "factors.true_ups.effects.billed_months")
        references.register("TRU-", "statement")
        references.register("WVR-", "waiver")
        hooks.register("statement's attachments", "factors.true_ups.exports.statement_file")
        for place, name in [
            ("billing's tabs", "tabs"),
            ("billing's first page", "hint"),
            ("other imports", "import_link"),
            ("under a carrier's accounts", "carrier_link"),
            ("account's page", "account_chart"),
            ("filing's estimate", "filing_estimate"),
            ("form's last questions", "tried"),
            ("form's other actions", "try_button"),
            ("backdating's estimate", "backdating_estimate"),
            ("revision's estimate", "revision_estimate"),
        ]:
            pages.register(place, f"true_ups/additions/{name}.html")
        post_migrate.connect(_after_migrating, sender=self)


def _after_migrating(plan: Any = None, **details: Any) -> None:
    """Link earlier releases' statements to their sources.

    A migration cannot do this, since it needs the rules that give the factor in force.
    """
    from factors.true_ups import _sources
    from portal.commands.base import is_migrated

    if plan and is_migrated():
        _sources.link_those_of_earlier_releases()
