"""Names that are kept only because a release had them.

`KEPT` gives each one's module of today, and after a colon its name there if that differs.
"""

_PREPARED = "portal._released.prepared"
_QUERIES = dict.fromkeys(("Argument", "Prepared", "Shape"), _PREPARED)
_ROWS = dict.fromkeys(("Row", "columns_of", "instance"), _PREPARED)

KEPT = {
    "portal.management.base": {"PortalCommand": "portal.commands.base"},
    "portal.management.tables": dict.fromkeys(
        ("TableCommand", "iso_date"), "portal.tables.commands"
    ),
    "portal.prepared": _QUERIES | _ROWS,
    "portal.prepared.queries": _QUERIES,
    "portal.prepared.rows": _ROWS,
    "portal.records.scanning": {"TIMEOUT_SECONDS": "portal.records.clamd"},
    "portal.records.views.events": {"event_log": "audits.views.log"},
    "portal.tables.cells": dict.fromkeys(
        ("SPELLED_DATES", "TIME_OF_DAY"), "portal._released.constants"
    ),
    "portal.tables.reader": {
        **dict.fromkeys(
            ("FOOTNOTE", "TOTAL", "is_footnote", "is_totals", "left_out_note"),
            "portal.tables.clutter",
        ),
        "Line": "portal.tables.text",
        "ROWS_ABOVE_HEADER": "portal.tables.locating",
    },
    "portal.tables.workbook": dict.fromkeys(("LAST_ROW", "WIDEST_ROW"), "portal.tables.grids"),
    "portal.users.access": dict.fromkeys(
        (
            *("ClosedByDefaultMiddleware", "Rule", "SignedInRequest", "View"),
            *("admins", "by_token", "filers", "managers", "parties", "public", "readers"),
            *("setting_up", "signed_in", "staff"),
        ),
        "portal.roles.access",
    ),
    "portal.users.models": dict.fromkeys(
        (
            *("CARRIER_ROLES", "COMPANY_ROLES", "FILING_ROLES"),
            *("CarrierQuerySet", "Membership", "UserManager"),
        ),
        "portal.roles.models",
    ),
    "portal.users.second_factor": dict.fromkeys(
        ("is_missing", "is_set_up"), "portal.roles.second_factor"
    ),
}
