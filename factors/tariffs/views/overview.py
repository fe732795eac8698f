from django.http import HttpResponse
from django.shortcuts import render

from factors.tariffs.checklist import checklist
from portal.records import jobs
from portal.records.models import Letter, Mail
from portal.users.access import SignedInRequest, admins


@admins
def overview(request: SignedInRequest) -> HttpResponse:
    items = checklist()
    context = {
        "checklist": items,
        "next": next((item for item in items if not item.is_done and not item.is_optional), None),
        "letters_waiting": jobs.unfinished(Letter).count(),
        "mail_waiting": jobs.unfinished(Mail).count(),
        "mail_failing": jobs.unfinished(Mail).exclude(last_error="").count(),
    }
    return render(request, "tariffs/overview.html", context)
