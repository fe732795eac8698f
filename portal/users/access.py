"""Where programs written for 1.0.0 find portal.roles.access."""

from portal.roles.access import (
    ClosedByDefaultMiddleware,
    Rule,
    SignedInRequest,
    View,
    admins,
    by_token,
    filers,
    managers,
    parties,
    public,
    readers,
    setting_up,
    signed_in,
    staff,
)

__all__ = [
    "ClosedByDefaultMiddleware",
    "Rule",
    "SignedInRequest",
    "View",
    "admins",
    "by_token",
    "filers",
    "managers",
    "parties",
    "public",
    "readers",
    "setting_up",
    "signed_in",
    "staff",
]
