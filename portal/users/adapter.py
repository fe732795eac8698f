from typing import Any
from urllib.parse import urlsplit

from allauth.account.adapter import DefaultAccountAdapter
from allauth.account.stages import LoginByCodeStage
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
from portal.users import codes, sign_on

NO_ROLE = "That account has no staff role here. Ask an admin for one."
NOT_VOUCHED = "If you have one, tell the admin that the provider did not vouch for your address."


class _CodeStage(LoginByCodeStage):
    def is_resumable(self, request: HttpRequest) -> bool:
        """Never resume, or allauth would keep whoever asked for a code off the password page."""
        return False


class AccountAdapter(DefaultAccountAdapter):
    error_messages = DefaultAccountAdapter.error_messages | {
        "email_password_mismatch": "That email address and password do not match.",
        "incorrect_code": "That is not the code. Use the one in the newest message.",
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

    def get_login_stages(self) -> list[str]:
        ours = {"allauth.account.stages.LoginByCodeStage": f"{__name__}._CodeStage"}
        return [ours.get(stage, stage) for stage in super().get_login_stages()]

    def is_reauthentication_required(self, *, app: str) -> bool:
        """Whether the user must confirm who they are.

        Staff who came by single sign-on have nothing to confirm with until they add a second
        factor.
        """
        user = self.request.user
        if not user.has_usable_password() and codes.may_sign_in(user.email):
            return True  # For a first password too, which has no old one to ask for.
        can_confirm = user.has_usable_password() or second_factor.is_set_up(user)
        return can_confirm and super().is_reauthentication_required(app=app)

    def get_reauthentication_methods(self, user: User) -> list[dict[str, Any]]:
        methods = super().get_reauthentication_methods(user)
        others = [one for one in methods if one["id"] != "reauthenticate_by_code"]
        return methods if methods != others and codes.may_sign_in(user.email) else others

    def get_reset_password_from_key_url(self, key: str) -> str:
        return absolute(urlsplit(super().get_reset_password_from_key_url(key)).path)

    def send_mail(self, template_prefix: str, email: str, context: dict[str, Any]) -> None:
        if template_prefix == "account/email/login_code":
            codes.send(email, context["code"], is_to_confirm=True)
            return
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
