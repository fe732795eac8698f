from typing import Any

from django.conf import settings
from django.http import HttpRequest
from django.utils.functional import SimpleLazyObject

from portal.records import branding


def site(request: HttpRequest) -> dict[str, Any]:
    carrier, role = getattr(request, "carrier", None), getattr(request, "role", None)
    user: Any = getattr(request, "user", None)
    acts_for_carriers = user and user.is_authenticated and not user.company_role
    memberships = list(user.memberships.all()[:2]) if acts_for_carriers else []
    if carrier is None and len(memberships) == 1:
        # Someone who acts for just one carrier keeps its menu on their own pages too.
        carrier, role = memberships[0].carrier, memberships[0].role
    return {
        "company": SimpleLazyObject(branding.current),
        "is_demo": settings.DEMO,
        "has_mail_server": settings.HAS_MAIL_SERVER,
        "has_sign_on": bool(settings.OIDC_URL),
        "carrier": carrier,
        "role": role,
        "has_several_carriers": len(memberships) > 1,
    }
