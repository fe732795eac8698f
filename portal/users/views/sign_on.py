"""allauth's two steps of single sign-on, with a plain answer when the provider fails."""

import logging
from collections.abc import Callable

from allauth.socialaccount.providers.openid_connect import views as oidc
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from portal.roles.access import public
from portal.users import sign_on

logger = logging.getLogger(__name__)
UNAVAILABLE = "Single sign-on is not working just now. Sign in with your password, or try later."
# No answer (requests raises an OSError), or one that is not JSON or lacks what it must hold.
PROVIDER_FAULTS = (OSError, ValueError, KeyError, AttributeError)


@public
def start(request: HttpRequest, provider_id: str) -> HttpResponse:
    response = _step(oidc.login, request, provider_id)
    if "response_type=code" in response.get("Location", ""):  # allauth sends no nonce.
        response["Location"] += f"&nonce={sign_on.nonce_of(request)}"
    return response


@public
def finish(request: HttpRequest, provider_id: str) -> HttpResponse:
    return _step(oidc.callback, request, provider_id)


def _step(view: Callable[..., HttpResponse], request: HttpRequest, provider: str) -> HttpResponse:
    try:
        return view(request, provider)
    except PROVIDER_FAULTS as error:
        logger.warning("Single sign-on failed: %r. Run `pvu-portal doctor`.", error)
        messages.error(request, UNAVAILABLE)
        return redirect("account_login")
