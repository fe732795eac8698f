from typing import Any
from urllib.parse import urlsplit

from allauth.account.adapter import DefaultAccountAdapter
from allauth.core.exceptions import ImmediateHttpResponse
from allauth.socialaccount.adapter import DefaultSocialAccountAdapter
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from portal.links import absolute
from portal.records import mail
from portal.roles import second_factor
from portal.roles.access import turn_away
from portal.roles.models import User
from portal.users import sign_on

NO_ROLE = "That account has no staff role here. Ask an admin for one."
NOT_VOUCHED = "If you have one, tell the admin that the provider did not vouch for your address."


class AccountAdapter(DefaultAccountAdapter):
    error_messages = DefaultAccountAdapter.error_messages | {
        "email_password_mismatch": "That email address and password do not match.",
        "too_many_login_attempts": (
            "Too many failed sign-ins. Wait 15 minutes, or reset your password."
        ),
    }

    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def pre_login(self, request: HttpRequest, user: User, **details: Any) -> HttpResponse | None:
        if user.is_past_last_day:
            return turn_away(request, user)
        return super().pre_login(request, user, **details)

    def is_reauthentication_required(self, *, app: str) -> bool:
        """Staff who came by single sign-on have nothing to confirm with until they add a factor."""
        user = self.request.user
        can_confirm = user.has_usable_password() or second_factor.is_set_up(user)
        return can_confirm and super().is_reauthentication_required(app=app)

    def get_reset_password_from_key_url(self, key: str) -> str:
        return absolute(urlsplit(super().get_reset_password_from_key_url(key)).path)

    def send_mail(self, template_prefix: str, email: str, context: dict[str, Any]) -> None:
        message = self.render_mail(template_prefix, email, context)
        mail.queue(email, message.subject, message.body, is_secret=True)


class StaffSignOnAdapter(DefaultSocialAccountAdapter):
    """Single sign-on admits only staff who already have a role, by an address it vouches for."""

    def is_open_for_signup(self, request: HttpRequest, sociallogin: Any) -> bool:
        return False

    def pre_social_login(self, request: HttpRequest, sociallogin: Any) -> None:
        if not sign_on.is_for(request, sociallogin.account.extra_data):
            raise PermissionDenied  # allauth then says that it did not go through.
        # Asked each time: an account that once had an address must not keep its owner's role.
        address = sign_on.vouched_address(sociallogin.account.extra_data)
        user = User.objects.staff().filter(email=address).first()
        if user is None:
            messages.error(request, NO_ROLE if address else f"{NO_ROLE} {NOT_VOUCHED}")
            raise ImmediateHttpResponse(redirect("account_login"))
        if sociallogin.user != user:
            sociallogin.connect(request, user)
