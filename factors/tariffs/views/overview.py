from datetime import timedelta

from django.conf import settings
from django.http import HttpResponse
from django.shortcuts import render

from factors.tariffs.checklist import checklist
from portal import clock
from portal.records import jobs, scanning
from portal.records.models import Letter, Mail
from portal.roles.access import SignedInRequest, admins
from portal.roles.models import User
from portal.users import invitations


@admins
def overview(request: SignedInRequest) -> HttpResponse:
    items, month_ago = checklist(), clock.now() - timedelta(days=30)
    context = {
        "checklist": items,
        "next": next((item for item in items if not item.is_done and not item.is_optional), None),
        "sign_ins_to_check": User.objects.unproved_at_several_carriers().count(),
        "links_to_send": [] if settings.HAS_MAIL_SERVER else invitations.needing_an_admin()[:10],
        "letters_waiting": jobs.unfinished(Letter).count(),
        "mail_waiting": jobs.unfinished(Mail).count(),
        "mail_failing": jobs.unfinished(Mail).exclude(last_error="").count(),
        "mail_refused": Mail.objects.filter(done_at__gt=month_ago).exclude(refusal="").count(),
        "files_held": scanning.needing_an_admin().count(),
    }
    return render(request, "tariffs/overview.html", context)
