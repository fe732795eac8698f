from audits.models.disputes import Dispute, Remedy, Settlement
from audits.models.record_export import RecordExport
from audits.models.records import Hold, Reminded, SentReminder
from audits.models.verification import (
    Item,
    Message,
    Outcome,
    Result,
    Side,
    Verdict,
    Verification,
)

__all__ = [
    "Dispute",
    "Hold",
    "Item",
    "Message",
    "Outcome",
    "RecordExport",
    "Remedy",
    "Reminded",
    "Result",
    "SentReminder",
    "Settlement",
    "Side",
    "Verdict",
    "Verification",
]
