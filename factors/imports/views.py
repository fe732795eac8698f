from functools import partial

from django.contrib import messages
from django.http import FileResponse, Http404, HttpResponse
from django.shortcuts import redirect, render

from factors.imports.catalogue import IMPORTERS
from factors.imports.importer import Importer
from factors.tariffs.models import Import
from factors.tariffs.views.backdating import Question, backdating_asked_on
from portal.errors import Refusal
from portal.forms import posted
from portal.paging import page_of
from portal.roles.access import SignedInRequest, staff
from portal.tables import writer
from portal.tables.faults import BadTable
from portal.tables.uploads import TableForm, refused_page

ROWS_SHOWN = 25


@staff
def import_list(request: SignedInRequest) -> HttpResponse:
    earlier = page_of(request, Import.objects.with_voids().select_related("recorded_by"), size=10)
    return render(request, "imports/list.html", {"importers": IMPORTERS.values(), "page": earlier})


@staff
def import_page(request: SignedInRequest, kind: str) -> HttpResponse:
    importer = _importer(kind)
    form = TableForm(user=request.user, columns=importer.columns, **posted(request))
    context = {"importer": importer, "form": form, "columns": importer.columns}
    if form.is_valid():
        upload, date_order = form.cleaned_data["upload"], form.cleaned_data["date_order"]
        run = partial(
            importer.run,
            upload.name,
            upload.read(),
            by=request.user,
            date_order=date_order,
            chosen=form.chosen,
        )
        try:
            if "confirm" in request.POST:
                with backdating_asked_on(form):
                    report = run()
                reference = f" Its reference is {report.record.reference}." * bool(report.kept)
                messages.success(request, report.summary("Imported") + reference)
                return redirect("imports")
        except BadTable:
            pass  # The preview shows its faults.
        except Refusal as refusal:
            form.add_error(None, str(refusal))
        try:
            report = run(dry_run=True)
        except BadTable as bad:
            return refused_page(request, form, bad, "imports/import.html", context)
        if report.moved and not hasattr(form, "backdating"):
            form.backdating = Question(report.moved)  # type: ignore[attr-defined]
        shown = [row.values for row in report.added[:ROWS_SHOWN]]
        used = [c for c in importer.columns if any(row[c.name] is not None for row in shown)]
        rows = [[_shown(row[column.name]) for column in used] for row in shown]
        preview = {"report": report, "columns": used, "rows": rows}
        return render(request, "imports/preview.html", context | preview)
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
