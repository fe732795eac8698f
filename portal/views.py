from django.db import DatabaseError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from portal.models import Installation
from portal.roles.access import SignedInRequest, public, signed_in


@signed_in
def home(request: SignedInRequest) -> HttpResponse:
    user = request.user
    if user.company_role:
        return redirect("overview" if user.is_admin else "work_queue")
    memberships = list(user.memberships.select_related("carrier").order_by("carrier__name"))
    if len(memberships) == 1:
        return redirect(memberships[0].carrier)
    return render(request, "users/choose_carrier.html", {"memberships": memberships})


@public
def health(request: HttpRequest) -> HttpResponse:
    """A filing needs only the database: its letter waits for the worker."""
    try:
        Installation.objects.exists()
    except DatabaseError:
        return HttpResponse("database unavailable\n", content_type="text/plain", status=503)
    return HttpResponse("ok\n", content_type="text/plain")


@public
def help_page(request: HttpRequest) -> HttpResponse:
    return render(request, "help.html")
