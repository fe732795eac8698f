"""What a file would add, as its preview shows it."""

from typing import Any

from factors.imports.importer import Report, TableImporter
from portal.tables import writer

ROWS_SHOWN = 25


def context_of(importer: TableImporter, report: Report) -> dict[str, Any]:
    """For imports/findings.html."""
    shown = [row.values for row in report.added[:ROWS_SHOWN]]
    used = [c for c in importer.columns if any(row[c.name] is not None for row in shown)]
    rows = [[_shown(row[column.name]) for column in used] for row in shown]
    return {"importer": importer, "report": report, "columns": used, "rows": rows}


def _shown(value: writer.Cell) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return writer.as_text(value) or ""
