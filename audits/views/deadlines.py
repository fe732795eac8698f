from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from audits import calendar_feed
from audits.deadlines import deadlines_of
from portal import clock
from portal.links import link_to
from portal.paging import page_of
from portal.roles.access import SignedInRequest, public, signed_in
from portal.roles.models import User


@signed_in
def deadline_list(request: SignedInRequest) -> HttpResponse:
    user = request.user
    if request.method == "POST":
        is_on = "revoke" not in request.POST
        calendar_feed.set_feed(user, is_on=is_on)
        messages.success(request, "Your feed is ready." if is_on else "The feed no longer works.")
        return redirect("deadlines")
    context = {
        "page": page_of(request, deadlines_of(user)),
        "today": clock.today(),
        "feed": link_to("calendar_feed", user.calendar_key) if user.calendar_key else None,
    }
    return render(request, "audits/deadlines.html", context)


@public
def feed(request: HttpRequest, token: str) -> HttpResponse:
    """One person's calendar. Calendar programs cannot sign in, so the address is the secret."""
    user = get_object_or_404(User, calendar_key=token, is_active=True)
    if user.is_past_last_day:
        raise PermissionDenied(user.why_access_ended)
    headers = {"Cache-Control": "private, no-store", "Content-Type": "text/calendar; charset=utf-8"}
    return HttpResponse(calendar_feed.render(user), headers=headers)
