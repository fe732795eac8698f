from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render

from portal.errors import Refusal
from portal.fields import ids_among
from portal.forms import errors_shown_on, posted
from portal.roles.access import SignedInRequest, signed_in
from portal.roles.models import User
from portal.users import people, tokens
from portal.users.forms import PreferencesForm, TokenForm


@signed_in
def preferences(request: SignedInRequest) -> HttpResponse:
    # A copy, or the page's header would show a name that was not saved.
    user = User.objects.get(pk=request.user.pk)
    form = PreferencesForm(instance=user, **posted(request))
    if form.is_valid():
        with errors_shown_on(form):
            people.save_preferences(
                user, list(form.cleaned_data), precondition=form.refuse_if_stale
            )
            messages.success(request, "Your settings were saved.")
            return redirect("preferences")
    return render(request, "users/preferences.html", {"form": form})


@signed_in
def api_tokens(request: SignedInRequest) -> HttpResponse:
    user, secret = request.user, None
    if "revoke" in request.POST:
        for token in user.api_tokens.filter(pk__in=ids_among([request.POST["revoke"]])):
            tokens.revoke(token, by=user)
            messages.success(request, f"The token “{token}” no longer works.")
        return redirect("api_tokens")
    form = TokenForm(may_write=not user.is_auditor, **posted(request))
    if form.is_valid():
        try:
            secret = tokens.create_once(user, **form.cleaned_data)
        except Refusal as refusal:
            messages.info(request, str(refusal))
            return redirect("api_tokens")
        form = TokenForm(may_write=not user.is_auditor)
    return render(request, "users/tokens.html", {"form": form, "secret": secret})
