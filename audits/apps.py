from django.apps import AppConfig

from portal.additions import hooks, pages, references


class AuditsConfig(AppConfig):
    name = "audits"

    def ready(self) -> None:
        hooks.register("kept drawings", "audits.kept_glance.redraw")
        hooks.register("becoming an auditor", "audits.thread.unassign_all")
        references.register("VER-", "verification")
        references.register("DSP-", "dispute")
        pages.register("carrier's first page", "audits/open_requests.html")
        pages.register("due from several carriers", "audits/awaited_from_all.html")
        pages.register("filing's facts", "audits/filing_facts.html")
        pages.register("evidence's facts", "audits/evidence_facts.html")
        pages.register("evidence's actions", "audits/evidence_actions.html")
        pages.register("statement's state", "audits/statement_state.html")
        pages.register("statement's disputes", "audits/statement_disputes.html")
        pages.register("statement's downloads", "audits/statement_case.html")
