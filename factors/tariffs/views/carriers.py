from django.db.models import Count, Q, QuerySet
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse

from factors.tariffs import accounts
from factors.tariffs.account_listing import ACCOUNTS, in_service_during
from factors.tariffs.forms.accounts import AccountForm, CarrierForm
from factors.tariffs.lists import Download, ListFilter, page_or_download
from factors.tariffs.models import Account
from factors.tariffs.selection import Selection
from factors.tariffs.views.backdating import backdating_asked_on
from portal.forms import form_page, posted
from portal.paging import page_of
from portal.roles.access import SignedInRequest, staff, staff_and_auditors
from portal.roles.models import Carrier
from portal.search import Search
from portal.users.carriers import save_carrier


class CarrierFilter(ListFilter):
    meaning = "An account matches if it was in service on any day between the dates."

    q = Search(
        "name_key",
        *(f"accounts__{field}" for field in ("number", "billing_numbers", "acna", "cic", "ocn")),
        label="Name, account or code",
    )

    def selected(self, records: QuerySet[Carrier], selection: Selection) -> QuerySet[Carrier]:
        if not self.shared_query:  # A carrier that has no account yet is listed too.
            return records
        return records.filter(pk__in=in_service_during(selection).values("carrier"))


@staff_and_auditors
def carrier_list(request: SignedInRequest) -> HttpResponseBase:
    chosen = CarrierFilter(request.GET, Carrier.objects.all())
    matching = in_service_during(chosen.selection)
    carriers = chosen.qs.annotate(
        account_count=Count("accounts", distinct=True, filter=Q(accounts__in=matching)),
        people_count=Count("memberships", distinct=True),
    ).order_by("name_key")
    page = page_of(request, carriers)
    listed = matching.filter(carrier__in=chosen.qs).order_by("carrier__name_key", "number", "pk")
    download = Download(ACCOUNTS, listed, is_offered=bool(page))
    return page_or_download(request, "tariffs/carriers.html", chosen, {"page": page}, download)


@staff
def edit_carrier(request: SignedInRequest, carrier: Carrier | None = None) -> HttpResponse:
    edited = Carrier.objects.get(pk=carrier.pk) if carrier else Carrier()
    form = CarrierForm(instance=edited, **posted(request))

    def save() -> str:
        save_carrier(edited, by=request.user, precondition=form.refuse_if_stale)
        return f"{edited} was saved."

    return form_page(
        request,
        form,
        save,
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
        changes = form.changes() if pk else ""
        with backdating_asked_on(form):
            accounts.save_account(
                account, by=request.user, changes=changes, precondition=form.refuse_if_stale
            )
        return f"Account {account} was saved."

    back = (account if pk else carrier).get_absolute_url()
    return form_page(request, form, save, title=title, back=back, then=account.get_absolute_url)
