from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from factors.tariffs import companies
from factors.tariffs.forms.companies import CompanyForm
from factors.tariffs.models import Company
from portal.forms import form_page, posted
from portal.roles.access import SignedInRequest, admins, staff_and_auditors


@staff_and_auditors
def company_page(request: SignedInRequest, short_name: str) -> HttpResponse:
    company = get_object_or_404(Company, slug=short_name)
    return render(request, "tariffs/company.html", {"issuer": company})


@admins
def edit_company(request: SignedInRequest, short_name: str | None = None) -> HttpResponse:
    company = get_object_or_404(Company, slug=short_name) if short_name else Company()
    title = f"Details of {company}" if short_name else "New operating company"
    back = company.get_absolute_url() if short_name else reverse("tariffs")
    form = CompanyForm(instance=company, **posted(request))

    def save() -> str:
        companies.save(
            company,
            by=request.user,
            logo=form.cleaned_data["logo"],
            removes_logo=form.cleaned_data.get("removes_logo", False),
            precondition=form.refuse_if_stale,
        )
        if short_name:
            return "The company is saved. Letters already issued stay as they are."
        return "The company is saved."

    lead = "Its profiles take this letterhead, except where they have been given their own."
    return form_page(
        request, form, save, title=title, lead=lead, back=back, then=company.get_absolute_url
    )
