from allauth.account.internal.flows.login import record_authentication
from allauth.account.utils import perform_login
from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from portal.forms import errors_shown_on, posted
from portal.roles.access import public
from portal.users import invitations, people
from portal.users.forms import JoinForm
from portal.users.invitations import Invitee


@public
def join(request: HttpRequest, token: str) -> HttpResponse:
    """Only a POST uses the invitation up, so a mail scanner that opens the link does no harm."""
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

    form = forms.Form(**posted(request)) if existing else JoinForm(invitation, **posted(request))
    if form.is_valid():
        with errors_shown_on(form):
            user = invitations.accept(invitation, key=key, **form.cleaned_data)
            if existing:
                return redirect("home")
            # Or setting up a second factor would ask for the password that was just chosen.
            record_authentication(request, user, "password", reauthenticated=True)
            return perform_login(request, user)
    context |= people.about(invitation) | {"form": form}
    return render(request, "users/invitation.html", context)
