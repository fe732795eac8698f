"""The admin's page that says whether the portal's parts are working."""

from datetime import datetime, timedelta

from django.conf import settings
from django.contrib import messages
from django.db import connection
from django.http import HttpResponse
from django.shortcuts import redirect, render

from portal import clock, wording
from portal.doctor.examination import examine
from portal.models import Installation
from portal.records import jobs
from portal.roles.access import SignedInRequest, admins

SILENCE = timedelta(seconds=90)


@admins
def status_page(request: SignedInRequest) -> HttpResponse:
    if request.method == "POST":
        messages.info(request, f"{wording.counted(jobs.retry_stuck(), 'job')} went to the workers.")
        return redirect("status")
    installation = Installation.get()
    sweep, slow = installation.last_sweep_at, installation.slow_worker_seen_at
    parts = [
        ("Database", True, connection.display_name, None),
        ("Broker", jobs.is_broker_up(), "Embedded" if settings.BROKER_SOCKET else "Redis", None),
        ("Letter worker and beat", _is_recent(sweep), "Last sweep:", sweep or ""),
        ("Worker for mail and files", _is_recent(slow), "Last seen:", slow or ""),
    ]
    waiting = ((kind._meta.verbose_name, jobs.stuck(kind)) for kind in jobs.kinds())
    stuck = [(name, found.count(), found[:10]) for name, found in waiting if found.exists()]
    return render(request, "records/status.html", {"parts": parts, "stuck": stuck})


@admins
def services(request: SignedInRequest) -> HttpResponse:
    """It takes seconds, so the status page asks for it once that is shown."""
    return render(request, "records/services.html", {"results": examine()})


def _is_recent(moment: datetime | None) -> bool:
    return moment is not None and clock.now() - moment < SILENCE
