from factors.true_ups.models.balances import Balance, Cause, Month, OpenDate, Rerating
from factors.true_ups.models.statements import Adjustment, Handover, Statement
from factors.true_ups.models.usage import Usage, UsageUpload
from factors.true_ups.models.waivers import WaivedMonth, Waiver

__all__ = [
    "Adjustment",
    "Balance",
    "Cause",
    "Handover",
    "Month",
    "OpenDate",
    "Rerating",
    "Statement",
    "Usage",
    "UsageUpload",
    "WaivedMonth",
    "Waiver",
]
