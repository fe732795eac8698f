"""What billing was given, and how the past has changed since."""

from django.contrib import messages
from django.http import FileResponse, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render

from factors.billing import corrections, deliveries, export, kept_exports
from factors.billing.forms import CorrectionsForm
from factors.billing.models import Export
from factors.billing.views._parts import part_of
from factors.billing.views.exports import ROWS_SHOWN, download
from portal.models import Installation
from portal.paging import page_of
from portal.records import events, knowledge
from portal.roles.access import SignedInRequest, staff
from portal.tables import writer


@staff
def correction_list(request: SignedInRequest) -> HttpResponseBase:
    last = None if "known_since" in request.GET else kept_exports.last_moment()
    latest = None if last or "known_since" in request.GET else corrections.last_backdated_at()
    since = latest - knowledge.TICK if latest else last
    typed = ({"known_since": since.isoformat()} if since else {}) | request.GET.dict()
    form = CorrectionsForm(typed or None)
    context = {
        "form": form,
        "formats": writer.CONTENT_TYPES,
        "is_since_export": bool(last),
        "is_since_change": bool(latest),
    }
    if form.is_valid():
        since, tariff = form.cleaned_data["known_since"], form.cleaned_data["tariff"]
        if (file_format := request.GET.get("format")) in writer.CONTENT_TYPES:
            made = deliveries.corrections_since(since, file_format, tariff, by=request.user)
            return download(made)
        accounts = corrections.to_compare(export.accounts_to_export(since, tariff), since)
        shown, part = part_of(request, accounts)
        rows = corrections.correction_rows(shown, since)
        context |= part | {"page": page_of(request, rows, ROWS_SHOWN), "since": since}
    return render(request, "billing/corrections.html", context)


@staff
def upgrade_corrections(request: SignedInRequest) -> HttpResponseBase:
    if request.method == "POST":
        Installation.objects.filter(upgrade_stretches__gt=0).update(upgrade_stretches=0)
        summary = "The figures that the upgrade changed were marked as seen"
        events.record("factors.upgrade_seen", summary, by=request.user)
        messages.success(request, "The warning is gone. The list stays here.")
        return redirect("upgrade_corrections")
    rows = corrections.of_the_upgrade()
    if (file_format := request.GET.get("format")) in writer.CONTENT_TYPES:
        columns = corrections.CorrectionRow._fields
        made = kept_exports.make(
            Export.Kind.CORRECTIONS, "upgrade", file_format, columns, lambda: rows, by=request.user
        )
        return download(made)
    context = {"page": page_of(request, rows, ROWS_SHOWN), "formats": writer.CONTENT_TYPES}
    return render(request, "billing/upgrade.html", context)


@staff
def export_list(request: SignedInRequest) -> HttpResponse:
    exports = Export.objects.select_related("file", "tariff", "recorded_by")
    return render(request, "billing/exports.html", {"page": page_of(request, exports)})


@staff
def export_file(request: SignedInRequest, pk: int) -> FileResponse:
    return events.logged_download(get_object_or_404(Export, pk=pk).file, by=request.user)
