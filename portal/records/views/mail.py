from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from portal.paging import page_of
from portal.records.models import Mail
from portal.users.access import SignedInRequest, admins


@admins
def mail_list(request: SignedInRequest) -> HttpResponse:
    page = page_of(request, Mail.objects.defer("body"))
    return render(request, "records/mail_list.html", {"page": page})


@admins
def kept_mail(request: SignedInRequest, pk: int) -> HttpResponse:
    """Only mail that had no server to go to can be read: the rest is its recipient's."""
    mail = get_object_or_404(Mail, pk=pk, is_kept=True)
    return render(request, "records/mail.html", {"mail": mail})
