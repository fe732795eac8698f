"""Names that are kept only because a release had them.

`KEPT` gives each one's module of today, and after a colon its name there if that differs.
"""

_CALLS = "factors.evidence.calls"
_CONSTANTS = "factors._released.constants"
_IMPORTERS = "factors._released.importers"
_READERS = "factors._released.readers"
_WRITERS = "factors._released.writers"

KEPT = {
    "factors.billing.export": {"export_factors": _READERS},
    "factors.billing.ratings": dict.fromkeys(
        ("FAULTS_KEPT", "GONE", "progress_of"), "portal.tables.held"
    ),
    "factors.billing.usage": {"rate_file": _READERS},
    f"{_CALLS}.layouts": {"STAMP": _CONSTANTS},
    f"{_CALLS}.reading": {"ROWS_BETWEEN_REPORTS": f"{_CALLS}.copies"}
    | dict.fromkeys(("FAULTS_KEPT", "BadCalls"), f"{_CALLS}.faulty_rows"),
    f"{_CALLS}.sources": {
        **dict.fromkeys(("CHUNK", "MOST_MEMBERS", "SAMPLE_BYTES"), f"{_CALLS}.packing"),
        "EMPTY_DAY_BYTES": _CONSTANTS,
        "usual_width": "portal.tables.matching",
    },
    f"{_CALLS}.sql": {
        **dict.fromkeys(("ANSWERED", "UNANSWERED"), f"{_CALLS}.words"),
        **dict.fromkeys(("NOTHING", "literal"), f"{_CALLS}.expressions"),
        **dict.fromkeys(("TIME", "ZONED"), _CONSTANTS),
    },
    f"{_CALLS}.times": dict.fromkeys(
        (
            *("HOURS_EAST", "ZONES_BY_WORD", "EPOCH_UNITS", "MONTHS", "NUMERIC", "Spelling", "ISO"),
            *("spelling_of", "is_dated", "zone_named", "zone_in"),
        ),
        "portal.tables.times",
    ),
    f"{_CALLS}.totals": {
        **dict.fromkeys(("IP_WORDS", "NO_JURISDICTION"), f"{_CALLS}.words"),
        **dict.fromkeys(("A_DAY", "JURISDICTIONS"), _CONSTANTS),
    },
    "factors.evidence.traffic_study": {"MONTH_SHAPES": "portal.tables.cells"},
    "factors.filings.correspondence": {"acknowledge": _WRITERS},
    "factors.filings.drafts": {"certify": _WRITERS},
    "factors.filings.views.grid": {"LATE_LEFT_OUT": "factors.filings._prefill"},
    "factors.filings.filed": {"pvu_filings": _READERS},
    "factors.filings.ledger": dict.fromkeys(
        ("enter", "enter_accepted", "enter_adjustment"), _WRITERS
    ),
    "factors.filings.occasion": {"outcomes_of": _READERS},
    "factors.imports.accounts": {"load": f"{_IMPORTERS}:load_accounts"},
    "factors.imports.dated": dict.fromkeys(("load_company_factors", "load_rates"), _IMPORTERS),
    "factors.imports.filings": {"load": f"{_IMPORTERS}:load_filings"},
    "factors.imports.importer": {"Importer": _IMPORTERS},
    "factors.imports.views": {"ROWS_SHOWN": "factors.imports._previews"},
    "factors.rules.true_ups": {"first_day_altered": "factors.rules.corrections"},
    "factors.tariffs.company_factors": {"tell_carriers": f"{_WRITERS}:tell_of_company_factors"},
    "factors.tariffs.models.tariff": {"UNSETTABLE": _CONSTANTS},
    "factors.tariffs.plain_english": dict.fromkeys(("ALWAYS_OURS", "Said"), _CONSTANTS),
    "factors.tariffs.notices": {"tell_carriers": f"{_WRITERS}:tell_of_rules"},
    "factors.tariffs.history_queries": dict.fromkeys(
        (
            *("Ids", "Moment", "Rows", "accounts", "agreements", "carriers", "company_factors"),
            *("customer_factors", "every_revision", "placements", "rates", "revisions"),
            *("services", "upgrades_after"),
        ),
        "factors._released.history_queries",
    ),
    "factors.true_ups.views.usage": {"REDRAW_SECONDS": "factors.true_ups.company_months"},
}
