from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.http import FileResponse, Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme

from factors.evidence import findings, library, mapping, readings, tables
from factors.evidence.forms import AreaCodeForm, EvidenceFilter, UploadForm
from factors.evidence.mapping_form import MappingForm
from factors.evidence.models import MEASURED_KINDS, AreaCodeTable, Evidence, Kind, State
from factors.evidence.shares import Scope
from factors.rules.calendar import Quarter
from factors.rules.slots import factor_label
from factors.rules.terms import Direction, Factor
from factors.tariffs.models import Tariff
from portal import wording
from portal.errors import Refusal
from portal.forms import errors_shown_on, form_page, posted
from portal.paging import page_of
from portal.records import documents, events
from portal.roles.access import SignedInRequest, admins, filers, readers
from portal.roles.models import FILING_ROLES, Carrier
from portal.tables.columns_form import ColumnsForm
from portal.upload_limits import takes_call_detail

_CITED = (
    "This file has been cited, and whatever cites it keeps the reading that it has. "
    "Your answers here make a new reading, for drafts and later filings."
)


@takes_call_detail
@readers
def evidence_list(request: SignedInRequest, carrier: Carrier) -> HttpResponse:
    if request.method == "POST" and request.role not in FILING_ROLES:
        raise PermissionDenied
    return library_page(request, carrier, "evidence/list.html", {})


def library_page(
    request: SignedInRequest, carrier: Carrier | None, template: str, context: dict[str, Any]
) -> HttpResponse:
    form = UploadForm(**posted(request))
    if form.is_valid():
        data, added = form.cleaned_data, []
        for upload in data["uploads"]:
            try:
                added.append(
                    library.add_file(
                        carrier, data["way"], upload, by=request.user, as_of=data["as_of"]
                    )
                )
            except ValidationError as error:
                form.add_error("uploads", error.messages)
        if not form.errors:
            if added[0].state == State.UNMAPPED:
                return redirect(added[0].mapping_url)
            return redirect(added[0].get_absolute_url() if len(added) == 1 else request.path)
    chosen = EvidenceFilter(request.GET, Evidence.objects.filter(carrier=carrier).reusable())
    context |= {"form": form, "filters": chosen.form, "page": page_of(request, chosen.qs)}
    return render(request, template, context)


@readers
def evidence_page(request: SignedInRequest, carrier: Carrier, pk: int) -> HttpResponse:
    evidence = _find(request, carrier, pk)
    has_traffic = evidence.state == State.READY and evidence.kind in (
        Kind.TRAFFIC_STUDY,
        Kind.CALL_DETAIL,
    )
    context = {"evidence": evidence, "results": _results(carrier, evidence) if has_traffic else []}
    return render(request, "evidence/evidence.html", context)


@readers
def evidence_progress(request: SignedInRequest, carrier: Carrier, pk: int) -> HttpResponse:
    return progress_of(request, _find(request, carrier, pk))


def progress_of(request: SignedInRequest, evidence: Evidence) -> HttpResponse:
    response = render(request, "evidence/state.html", {"item": evidence})
    if evidence.state != State.READING:
        response["HX-Trigger"] = "evidence-read"
    return response


@readers
def evidence_file(request: SignedInRequest, carrier: Carrier, pk: int) -> FileResponse:
    evidence = _find(request, carrier, pk)
    return events.logged_download(
        evidence.file, by=request.user, carrier=carrier, staff_only=evidence.is_unsent
    )


@filers
def map_columns(request: SignedInRequest, carrier: Carrier, pk: int) -> HttpResponse:
    return matching_page(request, _find(request, carrier, pk))


def matching_page(request: SignedInRequest, evidence: Evidence) -> HttpResponse:
    if evidence.file.purged_at:
        raise Http404
    evidence, back = evidence.latest_reading, request.GET.get("next", "")
    back = back if url_has_allowed_host_and_scheme(back, None) else ""
    match = _match_calls if evidence.kind == Kind.CALL_DETAIL else _match_table
    try:
        if evidence.kind in MEASURED_KINDS:
            return match(request, evidence, back)
    except Refusal as refusal:
        messages.error(request, f"{evidence}: {refusal}")
    return redirect(back or evidence)


def _match_calls(request: SignedInRequest, evidence: Evidence, back: str) -> HttpResponse:
    shape = mapping.shape_of(evidence)
    # As columns are chosen the page asks for itself again, to show the preview and what follows.
    chosen = {
        "keep_duplicates": "",
        "without_ip": "",
        **request.POST.dict(),
        "others": request.POST.getlist("others"),
    }
    options = {"initial": chosen} if "HX-Request" in request.headers else posted(request)
    form = MappingForm(evidence, shape, request.user, **options)
    if form.is_valid():
        with errors_shown_on(form), transaction.atomic():
            read = [mapping.to_be_matched(one) for one in form.files_to_read()]
            for one in read:
                mapping.apply(one, form.layout(), form.cleaned_data.get("number_list"), shape)
            return redirect(back or read[0])
    context = {"evidence": evidence, "form": form, "back": back or evidence.get_absolute_url()}
    return render(request, "evidence/mapping.html", context | {"cited_note": _CITED})


def _match_table(request: SignedInRequest, evidence: Evidence, back: str) -> HttpResponse:
    sample, chosen = mapping.sample_of(evidence), (evidence.layout or {}).get("places")
    form = ColumnsForm.of(sample, tables.COLUMNS[evidence.kind], chosen, **posted(request))
    if form.is_valid():
        with errors_shown_on(form), transaction.atomic():
            mapping.apply_to_table(read := mapping.to_be_matched(evidence), form.chosen(), sample)
            return redirect(back or read)
    context = {
        "name": evidence,
        "matching": form,
        "back": back or evidence.get_absolute_url(),
        "faults": evidence.faults,
        "lead": _CITED if evidence.can_be_read_again else "",
    }
    return render(request, "tables/match.html", context)


@admins
def area_codes(request: SignedInRequest) -> HttpResponse:
    form = AreaCodeForm(**posted(request))

    def save() -> str:
        report = form.cleaned_data["report"]
        documents.check_size(report)
        return f"{readings.load_area_codes(report.read(), by=request.user)} area codes were loaded."

    table = AreaCodeTable.objects.last()
    source = f"was loaded on {wording.day(table.loaded_at)}" if table else "came with the portal"
    return form_page(
        request,
        form,
        save,
        title="Refresh the area codes",
        lead=f"Area codes tell which state a call is in. The table in use {source}. "
        "Download the NPA report from nanpa.com. Files already read keep their totals.",
        action="Load the report",
        back=reverse("overview"),
    )


def _find(request: SignedInRequest, carrier: Carrier, pk: int) -> Evidence:
    return get_object_or_404(carrier.evidence.visible_to(request.user), pk=pk)


def _results(carrier: Carrier, evidence: Evidence) -> list[dict[str, Any]]:
    """What the file shows under each of the carrier's tariffs, for the quarter now reported."""
    tariffs = Tariff.objects.filter(pk__in=carrier.accounts.values("tariff"))
    results = []
    for tariff in tariffs.prefetch_related("revisions"):
        rules, quarter = (
            tariff.revision_on(tariff.today()).rules,
            Quarter.reported_on(tariff.today()),
        )
        shown = [(Factor.PVU, way) for way in rules.directions_filed if not evidence.lacks_ip]
        if evidence.kind == Kind.CALL_DETAIL:
            shown.append((Factor.PIU, Direction.BOTH))
        for factor, direction in shown:
            label = factor_label(rules.label(factor), direction)
            result: dict[str, Any] = {"tariff": tariff, "label": label, "quarter": quarter}
            traffic = (quarter, rules.basis, direction, factor)
            scope = Scope(tariff.state, tariff.time_zone, *traffic, tariff.company_key)
            try:
                results.append(result | {"finding": findings.examine([evidence], scope, rules)})
            except Refusal as refusal:
                results.append(result | {"refusal": refusal})
    return sorted(results, key=lambda result: "refusal" in result)
