from django.contrib import messages
from django.http import FileResponse, Http404, HttpResponse
from django.shortcuts import redirect, render

from factors.imports.catalogue import IMPORTERS
from factors.imports.importer import Importer
from portal.forms import posted
from portal.roles.access import SignedInRequest, staff
from portal.tables import writer
from portal.tables.faults import BadTable
from portal.tables.uploads import TableForm

ROWS_SHOWN = 25


@staff
def import_list(request: SignedInRequest) -> HttpResponse:
    return render(request, "imports/list.html", {"importers": IMPORTERS.values()})


@staff
def import_page(request: SignedInRequest, kind: str) -> HttpResponse:
    importer = _importer(kind)
    form = TableForm(user=request.user, **posted(request))
    context = {"importer": importer, "form": form, "columns": importer.columns}
    if form.is_valid():
        upload, date_order = form.cleaned_data["upload"], form.cleaned_data["date_order"]
        dry_run = "confirm" not in request.POST
        try:
            report = importer.run(
                upload.name,
                upload.read(),
                by=request.user,
                dry_run=dry_run,
                date_order=date_order,
            )
        except BadTable as bad:
            return render(request, "imports/import.html", context | {"faults": bad.faults})
        if not dry_run:
            messages.success(request, report.summary("Imported"))
            return redirect("imports")
        rows = [map(_shown, row.values.values()) for row in report.added[:ROWS_SHOWN]]
        return render(request, "imports/preview.html", context | {"report": report, "rows": rows})
    return render(request, "imports/import.html", context)


@staff
def blank_template(request: SignedInRequest, kind: str, file_format: str) -> FileResponse:
    if file_format not in ("csv", "xlsx"):
        raise Http404
    names = [column.name for column in _importer(kind).columns]
    return writer.download(kind, file_format, names, [])


def _importer(kind: str) -> Importer:
    if kind not in IMPORTERS:
        raise Http404
    return IMPORTERS[kind]


def _shown(value: writer.Cell) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return writer.as_text(value) or ""
