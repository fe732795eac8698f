"""The people of a carrier or, where the route names none, of the Company."""

from django.contrib import messages
from django.db.models import F, QuerySet
from django.forms import Form
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from portal.errors import Refusal
from portal.forms import errors_shown_on, form_page, posted
from portal.roles.access import SignedInRequest, admins, managers
from portal.roles.models import Carrier, User
from portal.roles.second_factor import is_set_up
from portal.users import invitations, people, proving, second_factor
from portal.users.forms import ChangeRoleForm, InviteForm
from portal.users.models import Invitation


@managers
def people_list(request: SignedInRequest, carrier: Carrier | None = None) -> HttpResponse:
    form = InviteForm(carrier, **posted(request))
    if form.is_valid():
        with errors_shown_on(form):
            invitation = invitations.invite(carrier=carrier, by=request.user, **form.cleaned_data)
            messages.success(request, f"{invitation.email} is invited.")
            return redirect(request.path)
    invited = Invitation.objects.open().filter(carrier=carrier).exclude(email="")
    expired = Invitation.objects.expired().filter(carrier=carrier).exclude(email="")
    to_check = User.objects.unproved_at_several_carriers().prefetch_related("memberships__carrier")
    context = {
        "form": form,
        "people": _people_of(carrier),
        "invitations": [(one, invitations.link_shown_to(request.user, one)) for one in invited],
        "expired": expired.exclude(email__in=_people_of(carrier).values("email")),
        "to_check": [] if carrier else to_check,
    }
    return render(request, "users/people.html", context)


@managers
def person(request: SignedInRequest, pk: int, carrier: Carrier | None = None) -> HttpResponse:
    user = get_object_or_404(_people_of(carrier), pk=pk)
    if "remove" in request.POST:  # As programs written for earlier releases send it.
        return _removal_page(request, user, carrier)
    form = ChangeRoleForm(user, carrier, **posted(request))
    if form.is_valid():
        with errors_shown_on(form):
            people.give_role(
                user.email,
                carrier=carrier,
                by=request.user,
                precondition=form.refuse_if_stale,
                **form.cleaned_data,
            )
            messages.success(request, f"The role of {user} was saved.")
            return redirect("home" if user == request.user else _list_url(carrier))
    context = {
        "form": form,
        "person": user,
        "list_url": _list_url(carrier),
        "has_second_factor": is_set_up(user),
    }
    return render(request, "users/person.html", context)


@managers
def remove_person(
    request: SignedInRequest, pk: int, carrier: Carrier | None = None
) -> HttpResponse:
    return _removal_page(request, get_object_or_404(_people_of(carrier), pk=pk), carrier)


def _removal_page(request: SignedInRequest, user: User, carrier: Carrier | None) -> HttpResponse:
    def remove() -> str:
        people.remove(user, carrier, by=request.user)
        return f"{user} was removed."

    # The words are the same for everyone, since a manager must not learn of a role elsewhere.
    return form_page(
        request,
        Form(**posted(request)),
        remove,
        title=f"Remove {user}?",
        lead=f"{user.email} will no longer act for {carrier or 'the Company'}. If that is their "
        "last role, their password, second factor, API tokens and calendar feed end too. "
        "What they did stays on record.",
        back=f"{_list_url(carrier)}{user.pk}/",
        then=lambda: reverse("home") if user == request.user else _list_url(carrier),
        action="Remove this person",
    )


@managers
@require_POST
def withdraw_invitation(
    request: SignedInRequest, pk: int, carrier: Carrier | None = None
) -> HttpResponse:
    invitation = get_object_or_404(Invitation, pk=pk, carrier=carrier, closed_at=None)
    invitations.withdraw(invitation, by=request.user)
    messages.success(request, f"The link sent to {invitation.email} no longer works.")
    return redirect(_list_url(carrier))


@admins
@require_POST
def reset_second_factor(
    request: SignedInRequest, pk: int, carrier: Carrier | None = None
) -> HttpResponse:
    user = get_object_or_404(_people_of(carrier), pk=pk)
    second_factor.reset(user, by=request.user)
    done = f"{user} is signed out, and can now sign in with a password and set up a new one."
    messages.success(request, done)
    return redirect(_list_url(carrier))


@admins
@require_POST
def ask_for_proof(request: SignedInRequest, pk: int, carrier: Carrier) -> HttpResponse:
    user = get_object_or_404(_people_of(carrier), pk=pk)
    try:
        mail = proving.ask_for_proof(user, by=request.user, shut_out="shut_out" in request.POST)
    except Refusal as refusal:
        messages.info(request, str(refusal))
        return redirect(_list_url(carrier))
    if mail.is_kept:
        return redirect("kept_mail", mail.pk)
    messages.success(request, f"A link is on its way to {user.email}.")
    return redirect(_list_url(carrier))


@admins
@require_POST
def require_second_factor(request: SignedInRequest, carrier: Carrier) -> HttpResponse:
    second_factor.require(carrier, "require" in request.POST, by=request.user)
    return redirect(_list_url(carrier))


def _people_of(carrier: Carrier | None) -> QuerySet[User]:
    if carrier:
        members = User.objects.filter(memberships__carrier=carrier)
        return members.annotate(role=F("memberships__role"))
    return User.objects.exclude(company_role="").annotate(role=F("company_role"))


def _list_url(carrier: Carrier | None) -> str:
    return reverse("people", args=[carrier.slug] if carrier else [])
