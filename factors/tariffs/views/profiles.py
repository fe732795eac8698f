import io

from django.contrib import messages
from django.db.models import Count, Q
from django.http import FileResponse, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from factors.tariffs import freshness, plain_english, profile_file, profiles, templates
from factors.tariffs.forms.profiles import BLANK, ImportTariffForm, NewTariffForm, TariffForm
from factors.tariffs.models import Company, Tariff
from factors.tariffs.views.backdating import backdating_asked_on
from portal.forms import errors_shown_on, form_page, posted
from portal.paging import page_of
from portal.records import files
from portal.roles.access import SignedInRequest, admins, staff_and_auditors


@staff_and_auditors
def tariff_list(request: SignedInRequest) -> HttpResponse:
    count = Count("accounts", filter=Q(accounts__voided_at=None))
    tariffs = Tariff.objects.annotate(account_count=count).order_by("slug")
    ages = freshness.of(tariffs.prefetch_related("revisions"))
    context = {"ages": ages, "companies": Company.objects.all()}
    return render(request, "tariffs/list.html", context)


@staff_and_auditors
def tariff_page(request: SignedInRequest, slug: str) -> HttpResponse:
    tariff = get_object_or_404(Tariff.objects.prefetch_related("revisions"), slug=slug)
    revision = tariff.revision_on(tariff.today())
    factors = tariff.company_factors.with_voids().select_related("account__carrier", "document")
    factors = factors.prefetch_related("supports__evidence__file")
    started = factors.not_void().filter(account=None, effective_on__lte=tariff.today())
    context = {
        "tariff": tariff,
        "revision": revision,
        "topics": plain_english.sentences(revision.rules, revision.assumed),
        "page": page_of(request, factors, size=10),
        "age": freshness.of([tariff])[0],
        "lacks_factor": not started.exists(),
        "rate_count": tariff.rates.not_void().count(),
    }
    return render(request, "tariffs/tariff.html", context)


@admins
def new_tariff(request: SignedInRequest) -> HttpResponse:
    form = NewTariffForm(**posted(request))
    form.initial["company"] = request.GET.get("company")
    if form.is_valid():
        with errors_shown_on(form):
            name = form.cleaned_data.pop("template")
            profile = profiles.blank() if name == BLANK else templates.load(name)
            tariff = profiles.create(profile, by=request.user, **form.cleaned_data)
            messages.success(request, "The profile is made. Check its rules against your tariff.")
            if name == BLANK:
                return redirect("revision_questions", tariff.slug, profile.revisions[0].pk, 1)
            return redirect(tariff)
    context = {"title": "New tariff profile", "action": "Create the profile"}
    return render(request, "form_page.html", context | {"form": form, "back": reverse("tariffs")})


@admins
def import_tariff(request: SignedInRequest) -> HttpResponse:
    form = ImportTariffForm(**posted(request))

    def save() -> str:
        profile = form.cleaned_data.pop("file")
        return f"{profiles.create(profile, by=request.user, **form.cleaned_data)} was imported."

    title, back = "Import a tariff profile", reverse("tariffs")
    return form_page(request, form, save, title=title, back=back, action="Import")


@admins
def edit_tariff(request: SignedInRequest, slug: str) -> HttpResponse:
    tariff = get_object_or_404(Tariff, slug=slug)
    title, back = f"Details of {tariff}", tariff.get_absolute_url()
    form = TariffForm(instance=tariff, **posted(request))

    def save() -> str:
        with backdating_asked_on(form):
            profiles.change(
                tariff,
                by=request.user,
                changes=form.changes(),
                rewrites_past=True,
                precondition=form.refuse_if_stale,
            )
        return "The details were saved. Letters already issued stay as they are."

    return form_page(request, form, save, title=title, back=back, then=tariff.get_absolute_url)


@staff_and_auditors
def export_tariff(request: SignedInRequest, slug: str) -> FileResponse:
    content = profile_file.dump(get_object_or_404(Tariff, slug=slug))
    return files.attachment(io.BytesIO(content), f"{slug}.json", "application/json")
