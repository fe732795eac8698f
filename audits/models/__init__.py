from audits.models.records import Hold, Reminded, SentReminder
from audits.models.verification import (
    Dispute,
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
    "Reminded",
    "Result",
    "SentReminder",
    "Side",
    "Verdict",
    "Verification",
]
