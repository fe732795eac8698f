"""What billing was given, and how the past has changed since."""

from datetime import datetime
from typing import Any

from django.contrib import messages
from django.http import FileResponse, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render

from factors.billing import corrections, deliveries, export, handling, kept_exports
from factors.billing.forms import CorrectionsForm, ListedForm
from factors.billing.models import Export
from factors.billing.views._parts import ids_in_part, part_of
from factors.billing.views.exports import ROWS_SHOWN, download
from factors.tariffs.models import Company, Tariff
from portal.models import Installation
from portal.paging import page_of
from portal.records import events, knowledge
from portal.roles.access import SignedInRequest, staff_and_auditors
from portal.tables import writer

# Each takes its own comparison, so a page works out no more than these.
_CHANGES_SHOWN = 20


@staff_and_auditors
def correction_list(request: SignedInRequest) -> HttpResponseBase:
    if request.method == "POST":
        return _mark_handled(request)
    form = CorrectionsForm(request.GET)
    context = {"form": form, "formats": writer.CONTENT_TYPES}
    if form.is_valid():
        since, tariff = form.cleaned_data["known_since"], form.cleaned_data["tariff"]
        if (file_format := request.GET.get("format")) in writer.CONTENT_TYPES:
            return download(_delivery(request, file_format, since, tariff))
        context |= _since(request, since, tariff) if since else _waiting(request, tariff)
    return render(request, "billing/corrections.html", context)


def _delivery(
    request: SignedInRequest,
    file_format: str,
    since: datetime | None,
    tariff: Tariff | Company | None,
) -> deliveries.Delivery:
    if since:
        return deliveries.corrections_since(since, file_format, tariff, by=request.user)
    listed = ListedForm(request.GET)
    listed_at = listed.cleaned_data["listed_at"] if listed.is_valid() else None
    return deliveries.waiting_corrections(file_format, tariff, listed_at, by=request.user)


def _since(
    request: SignedInRequest, since: datetime, tariff: Tariff | Company | None
) -> dict[str, Any]:
    accounts = corrections.to_compare(export.accounts_to_export(since, tariff), since)
    shown, part = part_of(request, accounts)
    rows = corrections.correction_rows(shown, since)
    return part | {"page": page_of(request, rows, ROWS_SHOWN), "since": since}


def _waiting(request: SignedInRequest, tariff: Tariff | Company | None) -> dict[str, Any]:
    # Before the list is read, so that marking it covers nothing that it lacks.
    listed = {"listed_at": knowledge.last_moment().isoformat()}
    waiting = handling.waiting(tariff)[::-1]
    moments = list(dict.fromkeys(one.recorded_at for one in waiting))
    latest = [one for one in waiting if one.recorded_at in moments[:_CHANGES_SHOWN]]
    ids, part = ids_in_part(request, {one.account_id for one in latest})
    rows = handling.rows_of(one for one in latest if one.account_id in ids)
    return part | {
        "page": page_of(request, rows, ROWS_SHOWN),
        "change_count": len(moments),
        "changes_shown": _CHANGES_SHOWN,
        "kept": listed,
        "handled_form": ListedForm(initial=listed | {"tariff": tariff}, auto_id=False),
        "last_export": kept_exports.last_moment(),
        "last_change": corrections.last_backdated_at(),
    }


def _mark_handled(request: SignedInRequest) -> HttpResponse:
    form = ListedForm(request.POST)
    if form.is_valid():
        up_to, tariff = form.cleaned_data["listed_at"], form.cleaned_data["tariff"]
        handling.mark_handled(up_to, tariff, by=request.user)
        messages.success(request, "The corrections that were listed are marked as handled.")
    return redirect("corrections")


@staff_and_auditors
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


@staff_and_auditors
def export_list(request: SignedInRequest) -> HttpResponse:
    exports = Export.objects.select_related("file", "tariff", "company", "recorded_by")
    return render(request, "billing/exports.html", {"page": page_of(request, exports)})


@staff_and_auditors
def export_file(request: SignedInRequest, pk: int) -> FileResponse:
    return events.logged_download(get_object_or_404(Export, pk=pk).file, by=request.user)
