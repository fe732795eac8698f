"""The Company's own files, and the factors that staff work out from them."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import FileResponse, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from factors.evidence import company, views
from factors.evidence.forms import EvidenceField
from factors.evidence.models import Evidence
from factors.rules.calendar import add_months
from factors.tariffs import freshness
from factors.tariffs.models import Tariff
from factors.tariffs.views.backdating import backdating_asked_on
from portal import clock, wording
from portal.fields import DateField, PercentField
from portal.forms import errors_shown_on, posted
from portal.records import events
from portal.roles.access import SignedInRequest, staff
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
@staff
def file_list(request: SignedInRequest) -> HttpResponse:
    context = {
        "ages": freshness.of(Tariff.objects.prefetch_related("revisions")),
        "has_usable_files": company.usable_files().exists(),
    }
    return views.library_page(request, None, "evidence/company.html", context)


@staff
def file_page(request: SignedInRequest, pk: int) -> HttpResponse:
    gives_factors = company.usable_files().filter(pk=pk).exists()
    context = {"evidence": _find(pk), "gives_factors": gives_factors}
    return render(request, "evidence/evidence.html", context)


@staff
def progress(request: SignedInRequest, pk: int) -> HttpResponse:
    return views.progress_of(request, _find(pk))


@staff
def map_columns(request: SignedInRequest, pk: int) -> HttpResponse:
    return views.matching_page(request, _find(pk))


@staff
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
