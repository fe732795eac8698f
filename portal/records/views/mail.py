from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django_filters import FilterSet

from portal.paging import page_of
from portal.records.models import Mail
from portal.roles.access import SignedInRequest, admins
from portal.search import Search


class MailFilter(FilterSet):
    q = Search("to", "subject", label="Address or subject")


@admins
def mail_list(request: SignedInRequest) -> HttpResponse:
    chosen = MailFilter(request.GET, Mail.objects.defer("body"))
    context = {"filters": chosen.form, "page": page_of(request, chosen.qs)}
    return render(request, "records/mail_list.html", context)


@admins
def kept_mail(request: SignedInRequest, pk: int) -> HttpResponse:
    """Only mail that had no server to go to can be read: the rest is its recipient's."""
    mail = get_object_or_404(Mail, pk=pk, is_kept=True)
    return render(request, "records/mail.html", {"mail": mail})
