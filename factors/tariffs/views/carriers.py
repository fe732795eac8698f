from django.db.models import Count, Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from factors.tariffs import accounts
from factors.tariffs.forms.accounts import AccountForm, CarrierForm
from factors.tariffs.models import Account
from portal.forms import form_page, posted
from portal.paging import page_of
from portal.users.access import SignedInRequest, staff
from portal.users.carriers import name_key, save_carrier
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


@staff
def edit_carrier(request: SignedInRequest, carrier: Carrier | None = None) -> HttpResponse:
    edited = Carrier.objects.get(pk=carrier.pk) if carrier else Carrier()
    form = CarrierForm(instance=edited, **posted(request))
    return form_page(
        request,
        form,
        lambda: f"{save_carrier(edited, by=request.user)} was saved.",
        title=f"Details of {carrier}" if carrier else "Add a carrier",
        back=carrier.get_absolute_url() if carrier else reverse("carriers"),
        then=edited.get_absolute_url,
    )


@staff
def edit_account(request: SignedInRequest, carrier: Carrier, pk: int | None = None) -> HttpResponse:
    account = get_object_or_404(carrier.accounts, pk=pk) if pk else Account(carrier=carrier)
    title = f"Details of account {account}" if pk else f"Add an account for {carrier}"
    form = AccountForm(instance=account, **posted(request))

    def save() -> str:
        accounts.save_account(account, by=request.user, changes=form.changes() if pk else "")
        return f"Account {account} was saved."

    back = (account if pk else carrier).get_absolute_url()
    return form_page(request, form, save, title=title, back=back, then=account.get_absolute_url)
