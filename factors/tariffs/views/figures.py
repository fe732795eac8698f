"""Company factors and rates."""

from django.http import FileResponse, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from factors.rules.calendar import next_bill_date
from factors.tariffs import company_factors, rates
from factors.tariffs.forms.accounts import CompanyFactorForm, RateForm, ReturnForm
from factors.tariffs.models import CompanyFactor, Rate, Tariff
from factors.tariffs.views.backdating import backdating_asked_on
from portal import wording
from portal.forms import form_page, posted
from portal.paging import page_of
from portal.records import events
from portal.roles.access import SignedInRequest, staff, staff_and_auditors
from portal.roles.models import Carrier


@staff
def add_company_factor(request: SignedInRequest, slug: str) -> HttpResponse:
    tariff = get_object_or_404(Tariff, slug=slug)
    form = CompanyFactorForm(tariff, user=request.user, **posted(request))

    def save() -> str:
        upload, also = form.cleaned_data["upload"], list(form.cleaned_data.get("also", ()))
        with backdating_asked_on(form):
            moved = company_factors.add_under(also, form.instance, by=request.user, document=upload)
        return f"The factor is set. It moves the PVU of {wording.counted(moved, 'account')}."

    return form_page(
        request,
        form,
        save,
        title=f"Set the Company's {tariff.revision_on(tariff.today()).company_label}",
        lead=f"The share of traffic that is IP at the Company's end, under {tariff}. "
        "To correct a factor, void it, or set another with the same effective date.",
        back=tariff.get_absolute_url(),
        action="Set the factor",
        may_try=True,
    )


@staff
def return_to_profile(request: SignedInRequest, carrier: Carrier, pk: int) -> HttpResponse:
    account = get_object_or_404(carrier.accounts, pk=pk)
    next_bill = next_bill_date(account.tariff.today(), account.bill_day)
    form = ReturnForm(initial={"effective_on": next_bill}, **posted(request))

    def save() -> str:
        with backdating_asked_on(form):
            company_factors.return_to_profile(account, by=request.user, **form.cleaned_data)
        return f"{account} follows the profile's factor again."

    return form_page(
        request,
        form,
        save,
        title=f"Return {account} to the profile's company factor",
        lead="Its own factor still applies to the days before.",
        back=account.get_absolute_url(),
        may_try=True,
    )


@staff_and_auditors
def company_factor_document(request: SignedInRequest, pk: int) -> FileResponse:
    factor = get_object_or_404(CompanyFactor.objects.exclude(document=None), pk=pk)
    assert factor.document
    return events.logged_download(factor.document, by=request.user)


@staff_and_auditors
def rate_list(request: SignedInRequest, slug: str) -> HttpResponse:
    tariff = get_object_or_404(Tariff, slug=slug)
    context = {
        "tariff": tariff,
        "page": page_of(request, tariff.rates.with_voids().select_related("recorded_by"), size=50),
    }
    return render(request, "tariffs/rates.html", context)


@staff
def add_rate(request: SignedInRequest, slug: str) -> HttpResponse:
    tariff = get_object_or_404(Tariff, slug=slug)
    form = RateForm(instance=Rate(tariff=tariff), **posted(request))

    def save() -> str:
        with backdating_asked_on(form):
            return f"The rate for {rates.add(form.instance, by=request.user)} is set."

    return form_page(
        request,
        form,
        save,
        title=f"Set a rate in {tariff}",
        lead="To correct a rate, set another with the same effective date.",
        back=reverse("rates", args=[slug]),
    )
