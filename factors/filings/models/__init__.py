from factors.filings.models.draft import Draft, GridDraft
from factors.filings.models.filing import (
    Channel,
    Decision,
    Filing,
    FilingQuerySet,
    Review,
    Status,
    decision_reference,
)

__all__ = [
    "Channel",
    "Decision",
    "Draft",
    "Filing",
    "FilingQuerySet",
    "GridDraft",
    "Review",
    "Status",
    "decision_reference",
]
