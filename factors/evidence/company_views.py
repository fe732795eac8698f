"""The Company's own files, and the factors that staff work out from them."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import FileResponse, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from factors.evidence import company, exchange_file, exchanges, views
from factors.evidence.forms import EvidenceField, ExchangesForm
from factors.evidence.models import Evidence
from factors.rules.calendar import add_months
from factors.tariffs import companies, freshness
from factors.tariffs.models import Company, Tariff
from factors.tariffs.views.backdating import backdating_asked_on
from portal import clock, wording
from portal.fields import DateField, PercentField
from portal.forms import errors_shown_on, form_page, posted
from portal.records import documents, events
from portal.roles.access import SignedInRequest, admins, staff, staff_and_auditors
from portal.upload_limits import takes_call_detail

FILES_OFFERED = 24


class FilesForm(forms.Form):
    evidence = EvidenceField(
        Evidence.objects.none(),
        label="Work them out from",
        help_text="One Form 477 or BDC file, or all of the quarter's studies or call detail.",
        widget=forms.CheckboxSelectMultiple,
        error_messages={"required": "Choose at least one file."},
    )

    def __init__(self, data: Any) -> None:
        super().__init__(data or None)
        field: Any = self.fields["evidence"]
        field.queryset = company.usable_files()
        ticked = self["evidence"].value() or []
        field.choices = {
            item.pk: item.full_name
            for index, item in enumerate(field.queryset.defer("summary"))
            if index < FILES_OFFERED or str(item.pk) in ticked
        }


class FactorsForm(forms.Form):
    effective_on = DateField(
        label="Effective date", initial=lambda: add_months(clock.today().replace(day=1), 1)
    )

    def __init__(self, readings: list[company.Reading], **options: Any) -> None:
        super().__init__(**options)
        for reading in readings:
            if reading.finding:
                self.fields[reading.field] = PercentField(
                    label=f"New {reading.label} for {reading.tariff}, in percent",
                    initial=reading.suggestion,
                    required=False,
                )


@takes_call_detail
@staff_and_auditors
def file_list(request: SignedInRequest) -> HttpResponse:
    context = {
        "ages": freshness.of(Tariff.objects.prefetch_related("revisions")),
        "has_usable_files": company.usable_files().exists(),
    }
    return views.library_page(request, None, "evidence/company.html", context)


@staff_and_auditors
def file_page(request: SignedInRequest, pk: int) -> HttpResponse:
    gives_factors = company.usable_files().filter(pk=pk).exists()
    context = {"evidence": _find(pk), "gives_factors": gives_factors}
    return render(request, "evidence/evidence.html", context)


@staff_and_auditors
def progress(request: SignedInRequest, pk: int) -> HttpResponse:
    return views.progress_of(request, _find(pk))


@staff
def map_columns(request: SignedInRequest, pk: int) -> HttpResponse:
    return views.matching_page(request, _find(pk))


@staff_and_auditors
def download(request: SignedInRequest, pk: int) -> FileResponse:
    return events.logged_download(_find(pk).file, by=request.user)


@staff
def set_factors(request: SignedInRequest) -> HttpResponse:
    files = FilesForm(request.GET)
    evidence = list(files.cleaned_data["evidence"]) if files.is_valid() else []
    readings = list(company.readings_of(evidence)) if evidence else []
    form = FactorsForm(readings, **posted(request))
    if form.is_valid():
        data = form.cleaned_data
        with errors_shown_on(form):
            with backdating_asked_on(form):
                added = company.set_factors(evidence, data, data["effective_on"], by=request.user)
            count = wording.counted(len(added), "factor")
            messages.success(request, f"{count} set.")
            return redirect("company_evidence_list")
    ages = {one.tariff: one for one in freshness.of({reading.tariff for reading in readings})}
    rows = [(one, ages[one.tariff], form[one.field]) for one in readings if one.finding]
    context = {"files": files, "form": form, "rows": rows, "readings": readings}
    return render(request, "evidence/company_factors.html", context)


def _find(pk: int) -> Evidence:
    return get_object_or_404(Evidence, carrier=None, pk=pk)


@admins
def list_exchanges(request: SignedInRequest, short_name: str) -> HttpResponse:
    company = get_object_or_404(Company, slug=short_name)
    form, listed = ExchangesForm(**posted(request)), company.exchange_lists.last()
    now = "None is listed, so every call in a profile's state counts."
    if listed and listed.codes:
        now = f"{len(listed.codes):,} have been listed since {wording.day(listed.recorded_at)}."
    else:
        del form.fields["removes"]

    def save() -> str:
        codes: list[int] = []
        if upload := form.cleaned_data["file"]:
            documents.check_size(upload)
            codes, table = exchange_file.read(upload.read())
            for warning in (*map(str, table.doubts), *exchanges.notes_on(company, codes)):
                messages.warning(request, warning)
        exchanges.replace(company, codes, by=request.user)
        return f"{company} has {wording.counted(len(codes), 'exchange')} listed."

    return form_page(
        request,
        form,
        save,
        title=f"The exchanges of {company}",
        lead="A carrier's call detail also holds its calls with other telephone companies. With a "
        f"list, only calls in your own exchanges count. {now} Files already read stay as read.",
        action="Save the list",
        back=company.get_absolute_url() if companies.are_several() else reverse("tariffs"),
    )
