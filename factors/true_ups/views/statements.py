"""Issued statements, and a carrier's billed months."""

import io

from django.db.models import BigIntegerField, F, OuterRef, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce
from django.http import FileResponse, Http404, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render

from factors.billing.views.exports import ROWS_SHOWN, download
from factors.true_ups import balances, exports, handovers, standing
from factors.true_ups.forms import AdjustmentsForm
from factors.true_ups.models import Statement, Waiver
from factors.true_ups.views.waiting import waits_for_rating
from portal.fields import ids_among
from portal.paging import page_of
from portal.records import events, files
from portal.records.models import Letter
from portal.roles.access import SignedInRequest, readers, staff_and_auditors
from portal.roles.models import Carrier
from portal.tables import writer

WAIVERS_SHOWN = 20


@staff_and_auditors
def statement_list(request: SignedInRequest) -> HttpResponseBase:
    form = AdjustmentsForm(request.GET)
    statements: QuerySet[Statement] = Statement.objects.with_voids().select_related(
        "carrier", "tariff"
    )
    if form.is_valid():
        since, only_new = form.cleaned_data["since"], form.cleaned_data["show"] == "new"
        if (file_format := request.GET.get("format")) in writer.CONTENT_TYPES:
            [up_to] = ids_among([request.GET.get("up_to", "")]) or [handovers.last_id()]
            given = handovers.given(up_to) if only_new else set()
            return download(
                exports.adjustments(None, since, file_format, by=request.user, without=given)
            )
        statements = exports.recorded_after(statements, since)
        if only_new:
            statements = handovers.waiting_among(statements)
    context = {
        "form": form,
        "kept": {"up_to": handovers.last_id()},
        "page": page_of(request, statements),
        "waivers": Waiver.objects.with_voids().select_related("carrier", "tariff")[:WAIVERS_SHOWN],
        "formats": writer.CONTENT_TYPES,
    }
    return render(request, "true_ups/statements.html", context)


@readers
def statement_page(request: SignedInRequest, carrier: Carrier, reference: str) -> HttpResponse:
    """Its figures are the letter's own copy, so the two cannot differ."""
    statement = get_object_or_404(Statement.of(carrier), reference=reference)
    letter = Letter.to(carrier).get(subject=reference)
    context = {
        "statement": statement,
        "letters": [letter],
        "has_waived": letter.content.get("has_waived"),
        "causes": letter.content["causes_in_cents"],
        "page": page_of(request, letter.content["months_in_cents"], ROWS_SHOWN),
        "events": events.visible_to(request.user).filter(subject=reference),
        "zone": statement.tariff.zone,
    }
    return render(request, "true_ups/statement.html", context)


@readers
def waiver_page(request: SignedInRequest, carrier: Carrier, reference: str) -> HttpResponse:
    waiver = get_object_or_404(Waiver.of(carrier), reference=reference)
    months = waiver.months.select_related("account").defer("lines").order_by("pk")
    context = {
        "waiver": waiver,
        "page": page_of(request, months, ROWS_SHOWN),
        "events": events.visible_to(request.user).filter(subject=reference),
        "zone": waiver.tariff.zone,
    }
    return render(request, "true_ups/waiver.html", context)


@readers
def statement_lines(
    request: SignedInRequest, carrier: Carrier, reference: str, file_format: str
) -> FileResponse:
    statement = get_object_or_404(Statement.of(carrier), reference=reference)
    if file_format not in writer.CONTENT_TYPES:
        raise Http404
    letter = Letter.to(carrier).get(subject=statement.reference)
    name, content = exports.statement_file(letter, file_format)
    return files.attachment(io.BytesIO(content), name, writer.CONTENT_TYPES[name.split(".")[-1]])


@readers
@waits_for_rating
def bills(request: SignedInRequest, carrier: Carrier) -> HttpResponse:
    months = balances.months_of(carrier)
    balances.catch_up_if_quick(months)
    if number := request.GET.get("account", "").replace("\0", ""):
        months = months.filter(account__number=number)
    billed = months.exclude(lines=0, adjusted=0).select_related("account").defer("worth", "causes")
    own = standing.waived_in_force().filter(account=OuterRef("account"), month=OuterRef("month"))
    summed = Subquery(own.values("account").annotate(sum=Sum("total")).values("sum"))
    waived = Coalesce(summed, 0, output_field=BigIntegerField())
    billed = billed.annotate(waived=waived, issued=F("adjusted") - waived)
    context = {
        "waivers": Waiver.of(carrier).with_voids().select_related("tariff", "carrier"),
        "statements": Statement.of(carrier).with_voids().select_related("tariff", "carrier"),
        "page": page_of(request, billed.order_by("-month", "account")),
        "number": number,
    }
    return render(request, "true_ups/bills.html", context)
