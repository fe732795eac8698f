"""Putting billed usage on record, and what it comes to by month."""

from django.contrib import messages
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render

from factors.billing.usage import COLUMNS
from factors.tariffs.models import Import
from factors.true_ups import company_months, exports, uploads
from factors.true_ups.models import Usage, UsageUpload
from factors.true_ups.views.waiting import waits_for_rating
from portal.additions import released
from portal.errors import Refusal
from portal.forms import posted
from portal.paging import page_of
from portal.roles.access import SignedInRequest, staff, staff_and_auditors
from portal.tables import writer
from portal.tables.doubts import refuse_unless_ticked
from portal.tables.faults import BadTable, Message
from portal.tables.uploads import TableForm, refused_page


@staff_and_auditors
@waits_for_rating
def usage_page(request: SignedInRequest) -> HttpResponse:
    imports = Import.objects.having(Usage).with_voids().select_related("recorded_by")
    context = {"months": company_months.drawn(), "page": page_of(request, imports, size=12)}
    return render(request, "true_ups/usage.html", context)


@staff
def import_usage(request: SignedInRequest) -> HttpResponse:
    form = TableForm(user=request.user, columns=COLUMNS, **posted(request))
    context = {"form": form, "columns": COLUMNS}
    if form.is_valid():
        file = form.cleaned_data["upload"]
        upload = UsageUpload(
            name=file.name,
            date_order=form.cleaned_data["date_order"] or "",
            chosen=dict(form.chosen),
            dry_run=True,
            replace=True,
            started_by=request.user,
        )
        try:
            form.ask_for_matching_if_wanted(content := file.read())
            return redirect(uploads.start(upload, content))
        except BadTable as bad:
            return refused_page(request, form, bad, "true_ups/import.html", context)
    return render(request, "true_ups/import.html", context)


@staff
def upload_page(request: SignedInRequest, pk: int) -> HttpResponse:
    """First the preview, which is a dry run, and then the import itself."""
    upload = get_object_or_404(UsageUpload, pk=pk)
    if request.method == "POST":
        try:
            refuse_unless_ticked(upload.doubts, request.POST.getlist("checked"))
        except Refusal as refusal:
            messages.error(request, str(refusal))
            return redirect(upload)
        confirmed = UsageUpload(replace="replace" in request.POST, started_by=request.user)
        try:
            return redirect(uploads.again(upload, confirmed))
        except Refusal as refusal:
            messages.error(request, str(refusal))
            return redirect("import_usage")
    faults = [Message(*fault) for fault in upload.faults]
    form = TableForm.resuming(upload, COLUMNS, request.user)
    context = {"upload": upload, "name": upload.name, "faults": faults, "form": form}
    return render(request, "true_ups/upload.html", context)


@staff_and_auditors
def usage_lines(request: SignedInRequest, reference: str) -> HttpResponseBase:
    made = get_object_or_404(Import.objects.having(Usage), reference=reference)
    names = [column.name for column in COLUMNS]
    return writer.download(f"usage-{made.reference}", "csv", names, exports.usage_rows(made))


__getattr__ = released.names_of(__name__)
