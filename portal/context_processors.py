from typing import Any

from django.conf import settings
from django.http import HttpRequest
from django.utils.functional import SimpleLazyObject

from portal.records import branding
from portal.roles.models import Carrier


def site(request: HttpRequest) -> dict[str, Any]:
    carrier, role = getattr(request, "carrier", None), getattr(request, "role", None)
    user: Any = getattr(request, "user", None)
    acts_for_carriers = user and user.is_authenticated and not user.company_role
    seats = user.seats() if acts_for_carriers else []
    if carrier is None and len(seats) == 1:
        # Someone who acts for just one carrier keeps its menu on their own pages too.
        carrier, role = Carrier.ever.get(pk=seats[0].carrier_id), seats[0].role
    return {
        "company": SimpleLazyObject(branding.current),
        "is_demo": settings.DEMO,
        "has_mail_server": settings.HAS_MAIL_SERVER,
        "has_sign_on": bool(settings.OIDC_URL),
        "carrier": carrier,
        "role": role,
        "has_several_carriers": len(seats) > 1,
    }
