from factors.true_ups.models.balances import Balance, Cause, Month, Rerating
from factors.true_ups.models.statements import Adjustment, Statement
from factors.true_ups.models.usage import Usage, UsageUpload

__all__ = [
    "Adjustment",
    "Balance",
    "Cause",
    "Month",
    "Rerating",
    "Statement",
    "Usage",
    "UsageUpload",
]
