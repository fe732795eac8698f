from django.http import HttpResponse
from django.shortcuts import render

from portal.records import jobs
from portal.records.models import Letter, Mail
from portal.users.access import SignedInRequest, admins


@admins
def overview(request: SignedInRequest) -> HttpResponse:
    context = {
        "letters_waiting": jobs.unfinished(Letter).count(),
        "mail_waiting": jobs.unfinished(Mail).count(),
        "mail_failing": jobs.unfinished(Mail).exclude(last_error="").count(),
    }
    return render(request, "tariffs/overview.html", context)
