import re
from functools import partial
from typing import Any
from urllib.parse import parse_qsl, urlencode

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import FileResponse, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from factors.evidence import library
from factors.evidence.models import Evidence, Kind, State
from factors.filings import _certificates, _grid_draft, drafts, grid
from factors.filings._prefill import UNREAD, Prefill, from_files_now_read
from factors.filings.forms import CertifyForm
from factors.filings.models import Filing
from factors.filings.prefill_form import PrefillForm
from factors.filings.views.certify_step import CHANGED
from factors.filings.views.drafting import ask_about_earlier_drafts
from portal import wording
from portal.additions import released
from portal.errors import Refusal
from portal.forms import errors_shown_on, posted
from portal.roles.access import SignedInRequest, filers
from portal.roles.models import Carrier
from portal.tables import writer
from portal.tables.matching import Unmatched
from portal.tables.uploads import TableForm, matching_page

NOTHING_TO_FILL = "Nothing was filled in. Choose a file, type the counts, or choose another way."
QUARTER_HAS_TURNED = (
    "This page was opened for an earlier quarter, so nothing was filled in. "
    "Check that your evidence holds for the quarter below, and give it again."
)


def _rows(request: SignedInRequest, carrier: Carrier) -> list[grid.Row]:
    return grid.rows_of(carrier, request.arrived_at, with_pius=True)


def _since(sent: str) -> int | None:
    return int(sent) if re.fullmatch("[0-9]{10}", sent) else None


@filers
def grid_page(request: SignedInRequest, carrier: Carrier) -> HttpResponse:
    rows, since = _rows(request, carrier), _since(request.POST.get("since", ""))
    grid.remember(rows, _changed_boxes(request), since)
    _grid_draft.remember(carrier, request.POST.dict(), by=request.user)
    if drafts.of_earlier_quarters(carrier, request.arrived_at):
        return ask_about_earlier_drafts(request, carrier, request.path)
    awaited = _grid_draft.awaited(carrier)
    if "stop_waiting" in request.POST:
        _grid_draft.stop_waiting(carrier, awaited)
        return redirect("grid", carrier.slug)
    if request.method == "GET":
        _report(request, from_files_now_read(carrier, rows, awaited))
    states = (row.duty.account.tariff.state for row in rows if row.occasion.is_pvu)
    form = PrefillForm(carrier, states, initial=_grid_draft.typed_for(carrier), **posted(request))
    sheet = TableForm(
        request.POST,
        {"upload": request.FILES.get("sheet")},
        user=request.user,
        columns=[*grid.SHEET_COLUMNS, *grid.PIU_COLUMNS],
    )
    if form.is_valid():
        with errors_shown_on(form):
            if since is not None and since < grid.last_turn(rows):
                raise Refusal(QUARTER_HAS_TURNED)
            prefill = _prefill(request, carrier, form, rows)
            if form.uses("sheet"):
                try:
                    prefill.count = max(prefill.count, _from(request, sheet, rows))
                except Unmatched as unmatched:
                    return matching_page(request, sheet, unmatched)
            return _after(request, prefill, awaited)
    pvus = [row for row in rows if row.occasion.is_pvu]
    pius = [row for row in rows if not row.occasion.is_pvu]
    context = {
        "form": form,
        "rows": pvus,
        "since": grid.last_turn(rows),
        "shown": urlencode({row.field: row.typed for row in rows if row.typed}),
        "awaited": [evidence for evidence in awaited if evidence.state in UNREAD],
        "sections": grid.sections_of(pvus),
        "piu_sections": grid.sections_of(pius),
        "has_late_and_open": grid.has_late_and_open(rows),
        "pius": pius,
        "plain_factors": wording.listed(dict.fromkeys(f"{r.duty.slot.kind.label}s" for r in pius)),
        "shows_pius": any(row.duty.is_asked or row.typed for row in pius),
    }
    return render(request, "filings/grid.html", context)


def _changed_boxes(request: SignedInRequest) -> dict[str, Any]:
    """The boxes that differ from what their page first showed.

    An old tab sends every box, but must not undo what was saved after it was opened.
    """
    sent = request.POST.dict()
    if "shown" not in request.POST:
        return sent
    shown = dict(parse_qsl(request.POST.get("shown", "")))
    return {name: value for name, value in sent.items() if value != shown.get(name, "")}


def _after(request: SignedInRequest, prefill: Prefill, awaited: list[Evidence]) -> HttpResponse:
    has_news = bool(prefill.count or prefill.is_waiting)
    if "fill" in request.POST and not has_news:
        raise prefill.refusal(" ".join(prefill.notes) or NOTHING_TO_FILL)
    _report(request, prefill)
    # A file that was only just chosen must be seen before it is certified.
    if has_news or "review" not in request.POST:
        return redirect("grid", prefill.carrier.slug)
    for evidence in awaited:
        if evidence.state == State.READING:
            messages.info(request, f"{evidence} is still being read. Wait, or go on without it.")
    is_all_seen = all(evidence.state == State.UNMAPPED for evidence in awaited)
    return redirect("grid_certify" if is_all_seen else "grid", prefill.carrier.slug)


def _report(request: SignedInRequest, prefill: Prefill) -> None:
    if prefill.count:
        rows = wording.counted(prefill.count, "row")
        messages.success(request, f"Filled in {rows}, for you to check.")
    for note in dict.fromkeys(prefill.notes):
        messages.warning(request, note)


def _prefill(
    request: SignedInRequest, carrier: Carrier, form: PrefillForm, rows: list[grid.Row]
) -> Prefill:
    data, is_asked = form.cleaned_data, "fill" in request.POST
    prefill = Prefill(carrier, rows, data["with_late"])
    if "repeat" in request.POST or (data["way"] == "repeat" and is_asked):
        prefill.repeat_last()
    # Counts stay in their boxes after use, so going on to the review must not use them again.
    if form.uses("counts") and (is_asked or _grid_draft.has_new_counts(carrier)):
        prefill.use_counts(form.counts(), data["as_of"], by=request.user)
    given = [data["reuse"]] if data["reuse"] and form.uses("reuse") else []
    for kind in filter(form.uses, (Kind.FORM_477, Kind.DOCUMENT)):
        for upload in data[kind]:
            try:
                given.append(
                    library.add_file(carrier, kind, upload, by=request.user, as_of=data["as_of"])
                )
            except ValidationError as error:
                raise ValidationError({kind: error.messages}) from error
    if form.uses(Kind.FORM_477) and data[Kind.FORM_477]:  # The next file has a date of its own.
        _grid_draft.remember(carrier, {"as_of": ""}, by=request.user)
    for evidence in given:
        prefill.use_evidence(evidence)
    return prefill


def _from(request: SignedInRequest, sheet: TableForm, rows: list[grid.Row]) -> int:
    if "sheet" not in request.FILES and "held" not in request.POST:
        return 0
    if not sheet.is_valid():
        raise ValidationError(
            {"sheet": [*map(str, sheet.errors.get("upload", ["Choose it again."]))]}
        )
    content = sheet.cleaned_data["upload"].read()
    return grid.use_sheet(rows, content, sheet.chosen, partial(messages.warning, request))


@filers
@require_POST
def grid_save(request: SignedInRequest, carrier: Carrier) -> HttpResponse:
    if not all(map(_grid_draft.keeps, request.POST)):  # Thousands of rows are slow to load.
        grid.remember(_rows(request, carrier), request.POST, _since(request.GET.get("since", "")))
    _grid_draft.remember(carrier, request.POST.dict(), by=request.user)
    return HttpResponse(status=204)


@filers
def grid_sheet(request: SignedInRequest, carrier: Carrier) -> FileResponse:
    with_pius = "piu" in request.GET
    names = [column.name for column in grid.SHEET_COLUMNS + grid.PIU_COLUMNS * with_pius]
    lines = []
    for row in grid.rows_of(carrier, request.arrived_at, with_pius=with_pius):
        factor, direction, _, service = row.duty.slot
        line = (row.duty.account.number, direction.value, row.percent, str(factor), service)
        lines.append(line[: len(names)])
    return writer.download("factors", "xlsx", names, lines)


@filers
def grid_certify(request: SignedInRequest, carrier: Carrier) -> HttpResponse:
    typed = [row for row in _rows(request, carrier) if row.typed]
    if drafts.of_earlier_quarters(carrier, request.arrived_at):
        return ask_about_earlier_drafts(request, carrier, reverse("grid", args=[carrier.slug]))
    rows = [row for section in grid.sections_of(typed) for row in section.rows]
    is_ready = bool(rows) and not any(row.fault for row in rows)
    certificate = _certificates.certificate_for(request.user, _grid_draft.typed_for(carrier))
    form = CertifyForm(initial=certificate, **posted(request))
    if form.is_valid():
        data = form.cleaned_data
        if (
            data["reviewed"] and Filing.objects.of_batch(carrier, data["reviewed"]).exists()
        ):  # A second click.
            return redirect("batch", carrier.slug, data["reviewed"])
        with errors_shown_on(form):
            if not is_ready or data["reviewed"] != grid.fingerprint(rows):
                raise Refusal(CHANGED)
            names = (*CertifyForm.TYPED, "piu_unchanged")
            grid.certify(rows, by=request.user, **{name: data[name] for name in names})
            return redirect("batch", carrier.slug, data["reviewed"])
    if typed:  # It was not filed, and a browser without scripts has not saved it yet.
        _grid_draft.remember(carrier, request.POST.dict(), by=request.user)
    if not is_ready:
        messages.error(
            request, "Mend the marked rows first." if rows else "Enter at least one factor."
        )
        return redirect("grid", carrier.slug)
    context = {
        "form": form,
        "rows": rows,
        "sections": grid.sections_of(rows),
        "fingerprint": grid.fingerprint(rows),
        "warnings": [f"{row.duty.account}: {text}" for row in rows for text in row.warnings],
    }
    return render(request, "filings/grid_certify.html", context)


__getattr__ = released.names_of(__name__)
