from audits.models.records import Hold, SentReminder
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
    "Result",
    "SentReminder",
    "Side",
    "Verdict",
    "Verification",
]
