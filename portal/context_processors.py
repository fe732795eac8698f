from typing import Any

from django.conf import settings
from django.http import HttpRequest


def site(request: HttpRequest) -> dict[str, Any]:
    return {
        "is_demo": settings.DEMO,
        "has_mail_server": settings.HAS_MAIL_SERVER,
        "carrier": getattr(request, "carrier", None),
        "role": getattr(request, "role", None),
    }
