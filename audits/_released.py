"""Names that are kept only because a release had them.

`KEPT` gives each one's module of today, and after a colon its name there if that differs.
"""

KEPT = {
    "audits.glance": {"OUTLIERS_SHOWN": "audits.targets:SHOWN"},
    "audits.models.verification": {"Dispute": "audits.models.disputes"},
    "audits.outcomes": dict.fromkeys(("open_dispute_of", "settle"), "audits.disputes"),
    "audits.voids": {"KINDS": "audits._mistakes"},
    "audits.views.queue": dict.fromkeys(("MANY_ACCOUNTS", "RECOUNT_SECONDS"), "audits.kept_glance"),
}
