"""Who may use a route. Every view declares it, and one that does not is refused.

A route's `<carrier>` slug reaches the view as a Carrier. To people who do not act for that
carrier, the page does not exist. An auditor may only read, whatever a view would take from others.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import datetime
from functools import wraps
from typing import Any

from django.contrib.auth import logout
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLResolver
from django.utils.cache import add_never_cache_headers
from django.utils.deprecation import MiddlewareMixin

from portal.error_pages import problem
from portal.models import Lock
from portal.roles import second_factor
from portal.roles.models import COMPANY_ROLES, FILING_ROLES, ROLES_AT_COMPANY, Carrier, Role, User

View = Callable[..., HttpResponseBase]


class SignedInRequest(HttpRequest):
    user: User
    carrier: Carrier | None
    role: Role | None
    lacks_second_factor: bool
    arrived_at: datetime


@dataclass(frozen=True)
class Rule:
    """A decorator for views. With no roles, any signed-in person may pass."""

    name: str
    roles: tuple[Role, ...] = ()
    needs_sign_in: bool = True
    needs_second_factor: bool = True
    # Its pages can change a person's own password, tokens, second factors or feed.
    is_personal: bool = False

    def __call__(self, view: View) -> View:
        @wraps(view)
        def guarded(request: SignedInRequest, **arguments: Any) -> HttpResponseBase:
            if not self.needs_sign_in:
                return view(request, **arguments)
            if not request.user.is_authenticated:
                return _ask_to_sign_in(request)
            if request.user.is_past_last_day:
                return turn_away(request, request.user)
            request.lacks_second_factor = second_factor.is_missing(request.user)
            if self.needs_second_factor and request.lacks_second_factor:
                return redirect("mfa_index")
            self._admit(request, arguments)
            if self.is_personal and request.method == "POST" and not request.user.is_proved:
                response = _unless_proved_meanwhile(view, request, arguments)
            else:
                response = view(request, **arguments)
            add_never_cache_headers(response)
            return response

        guarded.access_rule = self  # type: ignore[attr-defined]
        return guarded

    def over(self, patterns: list[Any], public_names: Collection[str] = ()) -> list[Any]:
        """Declare it for a library's routes, but for those named."""
        for pattern in patterns:
            if isinstance(pattern, URLResolver):
                self.over(pattern.url_patterns, public_names)
            elif not hasattr(pattern.callback, "access_rule"):
                pattern.callback = (public if pattern.name in public_names else self)(
                    pattern.callback
                )
        return patterns

    def _admit(self, request: SignedInRequest, arguments: dict[str, Any]) -> None:
        carrier = None
        if "carrier" in arguments:
            carrier = get_object_or_404(Carrier.ever, slug=arguments["carrier"]).present
            arguments["carrier"] = carrier
        role = request.user.role_at(carrier)
        if carrier and role is None:
            raise Http404
        request.carrier, request.role = carrier, role
        if self.roles and role not in self.roles:
            raise PermissionDenied
        if role == Role.AUDITOR and request.method not in ("GET", "HEAD") and not self.is_personal:
            raise PermissionDenied


public = Rule("public", needs_sign_in=False)
signed_in = Rule("signed in", is_personal=True)
setting_up = Rule("setting up a second factor", needs_second_factor=False, is_personal=True)
# The API checks its bearer token itself, and takes no notice of a browser's sign-in.
by_token = Rule("by token", needs_sign_in=False)
admins = Rule("admins", (Role.ADMIN,))
staff = Rule("staff", COMPANY_ROLES)
staff_and_auditors = Rule("staff and auditors", ROLES_AT_COMPANY)
readers = Rule("readers", tuple(Role))
filers = Rule("filers", FILING_ROLES)
parties = Rule("parties", (*COMPANY_ROLES, *FILING_ROLES))
managers = Rule("managers", (Role.MANAGER, Role.ADMIN))


def turn_away(request: HttpRequest, auditor: User) -> HttpResponse:
    """Sign out an auditor whose last day has passed, and say why."""
    logout(request)
    return problem(request, 403, "Your access has ended", auditor.why_access_ended)


@transaction.atomic
def _unless_proved_meanwhile(
    view: View, request: SignedInRequest, arguments: dict[str, Any]
) -> HttpResponseBase:
    """Run the view, unless the address's owner has proved it since the request began.

    Else a request under way could leave a token or a password behind the owner's proof.
    """
    Lock.take(Lock.PEOPLE)
    if not User.objects.filter(pk=request.user.pk, password=request.user.password).exists():
        return _ask_to_sign_in(request)
    return view(request, **arguments)


def _ask_to_sign_in(request: HttpRequest) -> HttpResponse:
    # A background request must leave the page, and what is typed in it, alone.
    if "HX-Request" in request.headers:
        return HttpResponse(status=401)
    return redirect_to_login(request.get_full_path())


class ClosedByDefaultMiddleware(MiddlewareMixin):
    def process_view(self, request: HttpRequest, view: View, *arguments: Any) -> None:
        if not hasattr(view, "access_rule"):
            raise PermissionDenied
