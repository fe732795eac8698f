from functools import partial

from django.contrib import messages
from django.http import FileResponse, Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from factors.imports import _previews, _uploads
from factors.imports._forms import ImportForm, columns_shown
from factors.imports.catalogue import IMPORTERS
from factors.imports.importer import TableImporter
from factors.imports.models import Upload
from factors.tariffs.models import Import
from factors.tariffs.views.backdating import Question, backdating_asked_on, reason_in
from portal.additions import released
from portal.errors import Refusal
from portal.forms import posted
from portal.paging import page_of
from portal.roles.access import SignedInRequest, staff, staff_and_auditors
from portal.tables import writer
from portal.tables.doubts import refuse_unless_ticked
from portal.tables.faults import BadTable, Message
from portal.tables.uploads import refused_page


@staff_and_auditors
def import_list(request: SignedInRequest) -> HttpResponse:
    earlier = page_of(request, Import.objects.with_voids().select_related("recorded_by"), size=10)
    return render(request, "imports/list.html", {"importers": IMPORTERS.values(), "page": earlier})


@staff
def import_page(request: SignedInRequest, kind: str) -> HttpResponse:
    importer = _importer(kind)
    form = ImportForm(user=request.user, importer=importer, **posted(request))
    context = {"importer": importer, "form": form, "columns": form.columns}
    if form.is_valid():
        file = form.cleaned_data["upload"]
        content = file.read()
        try:
            form.ask_for_matching_if_wanted(content)
            if not _uploads.is_large(content):
                return _while_waiting(request, importer, form, content)
            upload = Upload(
                kind=kind,
                name=file.name,
                date_order=form.cleaned_data["date_order"] or "",
                chosen=dict(form.chosen),
                profiles=form.profiles,
                started_by=request.user,
            )
            return redirect(_uploads.start(upload, content))
        except BadTable as bad:
            return refused_page(request, form, bad, "imports/import.html", context)
    return render(request, "imports/import.html", context)


def _while_waiting(
    request: SignedInRequest, importer: TableImporter, form: ImportForm, content: bytes
) -> HttpResponse:
    name, date_order = form.cleaned_data["upload"].name, form.cleaned_data["date_order"]
    run = partial(
        importer.run,
        name,
        content,
        by=request.user,
        date_order=date_order,
        chosen=form.chosen,
        profiles=form.profiles,
    )
    ticks = request.POST.getlist("checked")
    if "confirm" in request.POST:
        try:
            with backdating_asked_on(form):
                report = run(on_doubts=partial(refuse_unless_ticked, ticks=ticks))
        except BadTable:
            raise
        except Refusal as refusal:
            form.add_error(None, str(refusal))
        else:
            reference = f" Its reference is {report.record.reference}." if report.kept else ""
            messages.success(request, report.summary("Imported") + reference)
            return redirect("imports")
    report = run(dry_run=True)
    if report.moved and not hasattr(form, "backdating"):
        form.backdating = Question(report.moved, reason_in(form.data))  # type: ignore[attr-defined]
    context = _previews.context_of(importer, report)
    return render(request, "imports/preview.html", context | {"form": form, "ticks": ticks})


@staff
def upload_page(request: SignedInRequest, pk: int) -> HttpResponse:
    """A large file's progress, and then its preview or what was imported."""
    upload, problem = get_object_or_404(Upload, pk=pk), ""
    if confirmation := Upload.objects.filter(confirms=upload).first():
        return redirect(confirmation)
    if request.method == "POST" and upload.preview:
        try:
            reason, ticks = reason_in(request.POST), request.POST.getlist("checked")
            return redirect(_uploads.confirm(upload, reason, ticks, by=request.user))
        except Refusal as refusal:
            problem = str(refusal)
    importer = IMPORTERS[upload.kind]
    form = ImportForm.resuming(upload, importer.columns, request.user, importer=importer)
    form.data = {**form.data, "profiles": upload.profiles}
    context = {
        "upload": upload,
        "importer": importer,
        "name": upload.name,
        "faults": [Message(*fault) for fault in upload.faults],
        "problem": problem,
        "form": form,
    }
    return render(request, "imports/upload.html", context)


@staff
def blank_template(request: SignedInRequest, kind: str, file_format: str) -> FileResponse:
    if file_format not in ("csv", "xlsx"):
        raise Http404
    names = [column.name for column in columns_shown(_importer(kind))]
    return writer.download(kind, file_format, names, [])


def _importer(kind: str) -> TableImporter:
    if kind not in IMPORTERS:
        raise Http404
    return IMPORTERS[kind]


__getattr__ = released.names_of(__name__)
