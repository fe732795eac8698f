from django.http.response import HttpResponseBase
from django.shortcuts import render

from factors.billing import export, usage
from factors.billing.forms import ChangesForm, ExportForm
from factors.rules.calendar import add_months
from factors.tariffs.histories import histories_of
from portal import clock
from portal.forms import posted
from portal.paging import page_of
from portal.records import events
from portal.roles.access import SignedInRequest, staff
from portal.tables import writer
from portal.tables.faults import BadTable
from portal.tables.uploads import TableForm

ROWS_SHOWN = 50


@staff
def factors_in_force(request: SignedInRequest) -> HttpResponseBase:
    form = ExportForm({"on": clock.today().isoformat()} | request.GET.dict())
    context = {"form": form, "formats": writer.CONTENT_TYPES}
    if form.is_valid():
        on, file_format = form.cleaned_data["on"], request.GET.get("format")
        if file_format in writer.CONTENT_TYPES:
            rows = export.export_factors(form.accounts(), on, by=request.user)
            events.record("factors.exported", f"The factors of {on} were exported", by=request.user)
            return writer.download(f"factors-{on}", file_format, export.FactorRow._fields, rows)
        page = page_of(request, form.accounts().in_service(on).select_related("carrier"))
        histories = histories_of(page)
        by_number = {account.number: account for account in histories}
        shown = export.factor_rows(histories.items(), on)
        context |= {"page": page, "rows": [(by_number[row.account], row) for row in shown]}
    return render(request, "billing/factors.html", context)


@staff
def changes(request: SignedInRequest) -> HttpResponseBase:
    today = clock.today()
    defaults = {"since": add_months(today, -3).isoformat(), "on": today.isoformat()}
    form = ChangesForm(defaults | request.GET.dict())
    context = {"form": form, "formats": writer.CONTENT_TYPES}
    if form.is_valid():
        since, on = form.cleaned_data["since"], form.cleaned_data["on"]
        rows = export.change_rows(form.accounts(), since, on)
        if (file_format := request.GET.get("format")) in writer.CONTENT_TYPES:
            name = f"changes-{since}-to-{on}"
            return writer.download(name, file_format, export.ChangeRow._fields, rows)
        context |= {"page": page_of(request, rows, ROWS_SHOWN)}
    return render(request, "billing/changes.html", context)


@staff
def rate_usage(request: SignedInRequest) -> HttpResponseBase:
    form = TableForm(user=request.user, **posted(request))
    context = {"form": form, "columns": usage.COLUMNS, "formats": writer.CONTENT_TYPES}
    if form.is_valid():
        data = form.cleaned_data
        try:
            rows, notes = usage.rate_file(data["upload"].read(), data["date_order"], request.user)
        except BadTable as bad:
            return render(request, "billing/rate.html", context | {"faults": bad.faults})
        if (file_format := request.POST.get("format")) in writer.CONTENT_TYPES:
            return writer.download("rated-usage", file_format, usage.RatedRow._fields, rows)
        adjustments = [row.adjustment for row in rows if row.adjustment is not None]
        context |= {
            "rows": rows[:ROWS_SHOWN],
            "count": len(rows),
            "notes": notes,
            "total": sum(row.amount for row in rows),
            "adjustment": sum(adjustments) if adjustments else None,
        }
    return render(request, "billing/rate.html", context)


@staff
def usage_template(request: SignedInRequest) -> HttpResponseBase:
    return writer.download("usage", "xlsx", [column.name for column in usage.COLUMNS], [])
