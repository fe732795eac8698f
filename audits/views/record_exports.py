"""Starting a zip of a period's records, and downloading it."""

from django.contrib import messages
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render

from audits import record_exports
from audits._export_form import RecordExportForm
from audits.models import RecordExport
from portal.errors import Refusal
from portal.forms import errors_shown_on, posted
from portal.paging import page_of
from portal.roles.access import SignedInRequest, staff_and_auditors


@staff_and_auditors
def exports_page(request: SignedInRequest) -> HttpResponse:
    form = RecordExportForm(initial=request.GET.dict(), **posted(request))
    if form.is_valid():
        with errors_shown_on(form):
            record_exports.start(form.export(), by=request.user)
            return redirect("record_exports")
    page = page_of(request, RecordExport.objects.select_related("company", "started_by"), size=10)
    context = {
        "form": form,
        "page": page,
        "exports": [(export, record_exports.is_held(export)) for export in page],
        "is_running": any(export.done_at is None for export in page),
        "held_days": RecordExport.held_for.days,
    }
    return render(request, "audits/record_exports.html", context)


@staff_and_auditors
def download(request: SignedInRequest, pk: int) -> HttpResponseBase:
    try:
        return record_exports.download(get_object_or_404(RecordExport, pk=pk), by=request.user)
    except Refusal as refusal:
        messages.warning(request, str(refusal))
        return redirect("record_exports")
