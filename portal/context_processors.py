from typing import Any

from django.conf import settings
from django.http import HttpRequest


def site(request: HttpRequest) -> dict[str, Any]:
    carrier, role = getattr(request, "carrier", None), getattr(request, "role", None)
    user: Any = getattr(request, "user", None)
    if carrier is None and user and user.is_authenticated and not user.company_role:
        # Someone who acts for just one carrier keeps its menu on their own pages too.
        memberships = list(user.memberships.select_related("carrier")[:2])
        if len(memberships) == 1:
            carrier, role = memberships[0].carrier, memberships[0].role
    return {
        "is_demo": settings.DEMO,
        "has_mail_server": settings.HAS_MAIL_SERVER,
        "has_sign_on": bool(settings.OIDC_URL),
        "carrier": carrier,
        "role": role,
    }
