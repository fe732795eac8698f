"""allauth's pages for a mailed code, bent so that someone with no sign-in yet can use them."""

from functools import wraps
from typing import Any

from allauth.account import views as allauth
from allauth.account.internal.flows.login import record_authentication
from allauth.account.internal.flows.login_by_code import LoginCodeVerificationProcess
from allauth.account.stages import LoginByCodeStage, LoginStageController
from allauth.account.utils import get_login_redirect_url
from allauth.core import ratelimit
from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse

from portal.error_pages import problem
from portal.errors import Refusal
from portal.roles import second_factor
from portal.roles.access import View, public, setting_up
from portal.users import codes, sign_in_forms


def _pending(request: HttpRequest) -> LoginCodeVerificationProcess | None:
    """The code that this browser is waiting for, unless it has run out."""
    stage = LoginStageController.enter(request, LoginByCodeStage.key)
    return LoginCodeVerificationProcess.resume(stage) if stage else None


class _AskForCode(allauth.RequestLoginCodeView):
    def get(self, request: HttpRequest, *args: Any, **options: Any) -> HttpResponse:
        # In a second tab, asking again would spoil the code that is on its way.
        pending = _pending(request)
        if pending and pending.state["email"] == request.GET.get("email"):
            return redirect(self.get_success_url())
        return super().get(request, *args, **options)

    def get_initial(self) -> dict[str, str]:
        return {"email": self.request.GET.get("email", "")}

    def form_valid(self, form: sign_in_forms.AskForCode) -> HttpResponse:
        # allauth is given no user. There may be none yet, and whoever holds an unproved sign-in
        # could otherwise spoil the owner's code by changing the password.
        email = form.cleaned_data["email"].lower()
        process = LoginCodeVerificationProcess.initiate(
            request=self.request, user=None, email=email
        )
        if codes.may_sign_in(email):
            codes.send(email, process.generate_code())
            process.persist()
        return redirect(self.get_success_url())


class _EnterCode(allauth.ConfirmLoginCodeView):
    def dispatch(self, request: HttpRequest, *args: Any, **options: Any) -> HttpResponse:
        if request.user.is_authenticated:
            return redirect(get_login_redirect_url(request))
        if not _pending(request):
            return self._start_again("That code has run out. Ask for a new one.")
        return super().dispatch(request, *args, **options)

    def post(self, request: HttpRequest, *args: Any, **options: Any) -> HttpResponse:
        # allauth counts tries in the session, where those sent at one moment count as one.
        if not ratelimit.consume(request, action="enter_login_code", key=self._email):
            return self._start_again(sign_in_forms.TOO_MANY_CODES)
        return super().post(request, *args, **options)

    def form_invalid(self, form: sign_in_forms.MailedCode) -> HttpResponse:
        if self._process.record_invalid_attempt():
            return self.render_to_response(self.get_context_data(form=form))
        return self._start_again("That was the third wrong code. Ask for a new one.", self._email)

    def form_valid(self, form: sign_in_forms.MailedCode) -> HttpResponse:
        try:
            user = codes.admit(self._email)
        except Refusal as refusal:
            self._process.abort()
            return self._start_again(str(refusal))
        if not second_factor.is_set_up(user):  # Or setting one up would ask for another code.
            record_authentication(self.request, user, "code", reauthenticated=True)
        self._process.stage.login.user = user
        return LoginCodeVerificationProcess(self._process.stage).finish(self.get_next_url())

    @property
    def _email(self) -> str:
        return self._process.state["email"]

    def _start_again(self, why: str, email: str = "") -> HttpResponse:
        messages.error(self.request, why)
        asking = reverse("account_request_login_code", query={"email": email} if email else None)
        return redirect(self.passthrough_next_url(asking))


def _with_a_mail_server(view: View) -> View:
    @wraps(view)
    def guarded(request: HttpRequest) -> HttpResponseBase:
        if not settings.HAS_MAIL_SERVER:
            advice = "Use your password. If you have none, ask the Company's admin for a link."
            return problem(request, 404, "This portal mails no codes", advice)
        return view(request)

    return guarded


ask = public(_with_a_mail_server(_AskForCode.as_view()))
enter = public(_with_a_mail_server(_EnterCode.as_view()))
ask_to_confirm = setting_up(_with_a_mail_server(allauth.request_reauthentication_code))
enter_to_confirm = setting_up(_with_a_mail_server(allauth.confirm_reauthentication_code))
