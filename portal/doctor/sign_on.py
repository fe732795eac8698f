from typing import Any

import requests
from django.conf import settings

from portal.doctor.results import PATIENCE_SECONDS, NotSet, Wrong
from portal.links import link_to

DISCOVERY = "/.well-known/openid-configuration"
ENDPOINTS = ("issuer", "authorization_endpoint", "token_endpoint", "userinfo_endpoint", "jwks_uri")


def provider() -> str:
    if not (url := settings.OIDC_URL):
        raise NotSet("Staff sign in with passwords. Set PORTAL_OIDC_URL for single sign-on.")
    answer = requests.get(url + DISCOVERY * ("/.well-known/" not in url), timeout=PATIENCE_SECONDS)
    answer.raise_for_status()
    about = answer.json()
    if missing := [name for name in ENDPOINTS if name not in about]:
        raise ValueError(f"The provider's description has no {missing[0]}")
    if _refuses_our_secret(about):
        raise Wrong("The provider refused PORTAL_OIDC_CLIENT_ID or PORTAL_OIDC_CLIENT_SECRET.")
    claims = about.get("claims_supported", [])
    if "email" in claims and "email_verified" not in claims and not settings.OIDC_DOMAINS:
        raise Wrong(
            "The provider does not say whether an address is verified, so nobody can sign in. "
            "Set PORTAL_OIDC_DOMAINS to the domains for which you trust it."
        )
    return f"{about['issuer']} answers. It must allow {_callback()}"


def _refuses_our_secret(about: dict[str, Any]) -> bool:
    """Offers a code that is no good. Most providers look at the client first, and say so."""
    providers: Any = settings.SOCIALACCOUNT_PROVIDERS
    [app] = providers["openid_connect"]["APPS"]
    form = {"grant_type": "authorization_code", "code": "doctor", "redirect_uri": _callback()}
    methods = about.get("token_endpoint_auth_methods_supported", [])
    is_basic = "client_secret_basic" in methods and "client_secret_post" not in methods
    answer = requests.post(
        about["token_endpoint"],
        form
        | {"client_id": app["client_id"], "client_secret": None if is_basic else app["secret"]},
        auth=(app["client_id"], app["secret"]) if is_basic else None,
        timeout=PATIENCE_SECONDS,
    )
    return any(word in answer.text for word in ("invalid_client", "unauthorized_client"))


def _callback() -> str:
    return link_to("openid_connect_callback", "staff")
