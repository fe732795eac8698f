from allauth.account.internal.flows.login import record_authentication
from allauth.account.utils import perform_login
from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from portal.errors import Refusal
from portal.forms import errors_shown_on, posted
from portal.links import onward
from portal.roles.access import SignedInRequest, public, signed_in
from portal.users import codes, invitations, offers, people
from portal.users.forms import JoinForm
from portal.users.invitations import Invitee


@public
def join(request: HttpRequest, token: str) -> HttpResponse:
    """An invitation's page.

    Only a POST uses the invitation up, so a mail scanner that opens the link does no harm.
    """
    invitation = invitations.find(token)
    if invitation is None:
        return render(request, "users/invitation_closed.html", status=404)
    key, invitee = request.GET.get("key", ""), invitations.invitee_of(invitation.email)
    context = {"invitation": invitation, "is_proving": invitee is Invitee.UNPROVED}
    if invitee.needs_proof and not invitation.is_proved_by(key):
        return render(request, "users/invitation_needs_proof.html", context, status=403)
    existing = invitations.existing_person(invitation)
    if existing and request.user != existing:
        return render(request, "users/invitation_sign_in.html", context)

    form = forms.Form(**posted(request))
    if not existing:
        is_optional = codes.needs_no_password(invitation, key)
        form = JoinForm(invitation, is_password_optional=is_optional, **posted(request))
    if form.is_valid():
        with errors_shown_on(form):
            user = invitations.accept(invitation, key=key, **form.cleaned_data)
            if existing:
                return redirect("home")
            if not user.has_usable_password():
                codes.allow_confirming(user)
            # Or setting up a second factor would ask for the password that was just chosen.
            record_authentication(request, user, "password", reauthenticated=True)
            return perform_login(request, user)
    context |= people.about(invitation) | {"form": form}
    return render(request, "users/invitation.html", context)


@signed_in
def join_carriers(request: SignedInRequest) -> HttpResponse:
    """Where a reminder leads someone with no role at its carrier. A newcomer has joined by now."""
    if request.method == "POST":
        try:
            carrier = offers.accept(request.user, request.POST.get("carrier", ""))
            messages.success(request, f"You have joined {carrier}.")
        except Refusal as refusal:
            messages.error(request, str(refusal))
    if offered := offers.open_to(request.user.email):
        return render(request, "users/join_carriers.html", {"offers": offered})
    return redirect(onward(request.GET.get("next"), "home"))
