import io
from datetime import date
from decimal import Decimal
from typing import Any

from django.contrib import messages
from django.http import FileResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render

from factors.billing import deliveries, export, handling, layouts, ratings, usage
from factors.billing.forms import ChangesForm, FactorsForm
from factors.billing.models import Rating
from factors.billing.views._parts import part_of
from factors.rules.calendar import add_months
from factors.rules.in_force import History
from factors.rules.piu import piu_lines
from factors.rules.terms import Direction
from factors.tariffs.histories import histories_of
from factors.tariffs.models import Account
from portal import clock
from portal.errors import Refusal
from portal.forms import posted
from portal.paging import page_of
from portal.records import files
from portal.roles.access import SignedInRequest, staff, staff_and_auditors
from portal.tables import writer
from portal.tables.faults import BadTable, Message
from portal.tables.uploads import TableForm, refused_page

ROWS_SHOWN, ACCOUNTS_SHOWN = 50, 15


@staff_and_auditors
def factors_in_force(request: SignedInRequest) -> HttpResponseBase:
    form = FactorsForm({"on": clock.today().isoformat()} | request.GET.dict())
    context = {"form": form, "formats": writer.CONTENT_TYPES}
    if form.is_valid():
        on, tariff, known = (form.cleaned_data[name] for name in ("on", "tariff", "as_known"))
        saved, for_bill = form.cleaned_data.get("layout"), form.cleaned_data.get("for_bill", False)
        layout = layouts.parse(saved.columns, saved.per) if saved else None
        if (file_format := request.GET.get("format")) in writer.CONTENT_TYPES:
            made = deliveries.factors(
                on, file_format, tariff, known, by=request.user, layout=layout, for_bill=for_bill
            )
            return download(made)
        if known:
            accounts = export.accounts_to_export(known, tariff)
            then = export.serving_as_known(accounts, on, known, for_bill=for_bill)
            page = page_of(request, then, ACCOUNTS_SHOWN)
            histories = export.page_as_known(list(page), known)
        else:
            serving = export.serving(form.accounts(), on, for_bill=for_bill)
            page = page_of(request, serving.select_related("carrier"), ACCOUNTS_SHOWN)
            histories = list(histories_of(page).items())
        rows = [
            row
            for account, history in histories
            for row in _rows_shown(account, *export.asked_of(history, on, for_bill=for_bill))
        ]
        context |= {"page": page, "rows": rows, "has_others": any(row[-1] for row in rows)}
        if layout:
            laid_out = layout.rows(histories, on, for_bill=for_bill)
            cells = [[*map(writer.as_text, row)] for row in laid_out]
            context |= {"headings": layout.headings, "cells": cells}
    context["backdated"] = handling.accounts_to_warn_of()
    return render(request, "billing/factors.html", context)


def _rows_shown(account: Account, history: History, on: date) -> list[tuple[Any, ...]]:
    """The export's two rows, with services' PIUs and other factors. Where they agree, one."""
    rows = [
        (
            account,
            row,
            piu_lines(history, on, row.direction, history.services),
            on,
            export.other_figures(history, row.direction, on),
        )
        for row in export.factor_rows([(account, history)], on)
    ]
    both = [
        (row._replace(direction=Direction.BOTH), [one[1:] for one in pius], others)
        for _, row, pius, _, others in rows
    ]
    return [(account, both[0][0], *rows[0][2:])] if both[0] == both[1] else rows


def download(delivery: deliveries.Delivery) -> FileResponse:
    made, content = delivery
    return files.attachment(io.BytesIO(content), made.file.name, made.file.content_type)


@staff_and_auditors
def changes(request: SignedInRequest) -> HttpResponseBase:
    today = clock.today()
    defaults = {"since": add_months(today, -3).isoformat(), "on": today.isoformat()}
    form = ChangesForm(defaults | request.GET.dict())
    context = {"form": form, "formats": writer.CONTENT_TYPES}
    if form.is_valid():
        since, on = form.cleaned_data["since"], form.cleaned_data["on"]
        if (file_format := request.GET.get("format")) in writer.CONTENT_TYPES:
            tariff = form.cleaned_data["tariff"]
            return download(deliveries.changes((since, on), file_format, tariff, by=request.user))
        shown, part = part_of(request, form.accounts())
        page = page_of(request, export.changes(shown, since, on), ROWS_SHOWN)
        has_others = any(move.is_of_other_factor for _, moves in page for move in moves)
        context |= part | {"page": page, "has_others": has_others}
    return render(request, "billing/changes.html", context)


@staff
def rate_usage(request: SignedInRequest) -> HttpResponseBase:
    form = TableForm(user=request.user, columns=usage.COLUMNS, **posted(request))
    context = {"form": form, "columns": usage.COLUMNS, "formats": writer.CONTENT_TYPES}
    if form.is_valid():
        upload, order = form.cleaned_data["upload"], form.cleaned_data["date_order"]
        content, by = upload.read(), request.user
        try:
            form.ask_for_matching_if_wanted(content)
            rated = usage.RatedFile(content, order, by, form.chosen)  # It reads only the header.
            if ratings.is_large(content):
                return redirect(ratings.start(upload.name, content, order, form.chosen, by=by))
            rows = list(rated)
        except BadTable as bad:
            return refused_page(request, form, bad, "billing/rate.html", context)
        if (file_format := request.POST.get("format")) in writer.CONTENT_TYPES:
            return download(deliveries.rated_usage(rows, file_format, by=request.user))
        adjustments = [row.adjustment for row in rows if row.adjustment is not None]
        context |= {
            "rows": rows[:ROWS_SHOWN],
            "count": len(rows),
            "notes": rated.notes,
            "doubts": rated.doubts,
            "total": sum(row.amount for row in rows),
            "adjustment": sum(adjustments) if adjustments else None,
        }
    return render(request, "billing/rate.html", context)


@staff
def rating_page(request: SignedInRequest, pk: int) -> HttpResponseBase:
    rating = get_object_or_404(Rating, pk=pk)
    if (file_format := request.POST.get("format")) in writer.CONTENT_TYPES:
        try:
            return redirect(ratings.again(rating, file_format, by=request.user))
        except Refusal as refusal:
            messages.error(request, str(refusal))
            return redirect("rate_usage")
    sums = {name: rating.result.get(name) for name in ("total", "adjustment")}
    context = {
        "rating": rating,
        "form": TableForm.resuming(rating, usage.COLUMNS, request.user),
        "name": rating.name,
        "faults": [Message(*fault) for fault in rating.faults],
        "formats": [name for name in writer.CONTENT_TYPES if name != rating.file_format],
    } | {name: Decimal(value) if value else None for name, value in sums.items()}
    return render(request, "billing/rating.html", context)


@staff
def usage_template(request: SignedInRequest) -> HttpResponseBase:
    return writer.download("usage", "xlsx", [column.name for column in usage.COLUMNS], [])
