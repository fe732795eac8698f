"""What the portal believes of an OpenID provider's answer."""

import secrets
from typing import Any

from django.conf import settings
from django.http import HttpRequest


def nonce_of(request: HttpRequest) -> str:
    """It ties the provider's answer to this browser, and some providers insist on it."""
    return request.session.setdefault("sign_on_nonce", secrets.token_urlsafe(24))


def is_for(request: HttpRequest, answer: dict[str, Any]) -> bool:
    nonce = request.session.pop("sign_on_nonce", "")
    return "id_token" not in answer or answer["id_token"].get("nonce") == nonce


def vouched_address(answer: dict[str, Any]) -> str | None:
    """`answer` holds the claims of the ID token and of the userinfo call."""
    token = answer.get("id_token", {})
    claims = answer.get("userinfo", {})
    if not claims.get("email"):
        claims = token
    address = str(claims.get("email") or "").lower()
    if "email_verified" in claims:
        is_vouched = _is_true(claims["email_verified"])
    else:
        is_vouched = address.rpartition("@")[2] in settings.OIDC_DOMAINS and _is_member(token)
    return address if address and is_vouched else None


def _is_member(token: dict[str, Any]) -> bool:
    """Entra ID names another provider for a guest, whose address that other one chose."""
    is_guest = token.get("idp", token.get("iss")) != token.get("iss")
    return not is_guest and _is_true(token.get("xms_edov", True))


def _is_true(claim: object) -> bool:
    return str(claim).lower() in ("true", "1")
