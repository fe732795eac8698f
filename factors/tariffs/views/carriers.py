from django.db.models import Count, Q
from django.http import HttpResponse
from django.shortcuts import render

from portal.paging import page_of
from portal.users.access import SignedInRequest, staff
from portal.users.carriers import name_key
from portal.users.models import Carrier


@staff
def carrier_list(request: SignedInRequest) -> HttpResponse:
    carriers = Carrier.objects.annotate(
        account_count=Count("accounts", distinct=True),
        people_count=Count("memberships", distinct=True),
    ).order_by("name_key")
    if words := request.GET.get("q", "").replace("\0", "").strip():
        by_account = Carrier.objects.filter(
            Q(accounts__number__icontains=words)
            | Q(accounts__acna__iexact=words)
            | Q(accounts__cic__contains=words)
            | Q(accounts__ocn__icontains=words)
        )
        carriers = carriers.filter(Q(name_key__contains=name_key(words)) | Q(pk__in=by_account))
    return render(
        request, "tariffs/carriers.html", {"page": page_of(request, carriers), "q": words}
    )
