import re
from functools import partial

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import FileResponse, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from factors.evidence import library
from factors.evidence.models import Kind, State
from factors.filings import drafts, grid
from factors.filings.forms import CertifyForm
from factors.filings.models import Filing
from factors.filings.prefill_form import PrefillForm
from factors.filings.views.certify_step import CHANGED
from factors.filings.views.drafting import ask_about_earlier_drafts
from portal import wording
from portal.errors import Refusal
from portal.forms import errors_shown_on, posted
from portal.roles.access import SignedInRequest, filers
from portal.roles.models import Carrier
from portal.tables import writer
from portal.tables.matching import Unmatched
from portal.tables.uploads import TableForm, matching_page

NOTHING_TO_FILL = "Nothing was filled in. Choose a file, type the counts, or choose another way."
LATE_LEFT_OUT = " For accounts that are late, tick “Also fill in those that are late”."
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
    grid.remember(rows, request.POST, since)
    if drafts.of_earlier_quarters(carrier, request.arrived_at):
        return ask_about_earlier_drafts(request, carrier, request.path)
    states = (row.duty.account.tariff.state for row in rows if row.occasion.is_pvu)
    form = PrefillForm(carrier, states, **posted(request))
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
            try:
                count = max(
                    _prefill(request, carrier, form, rows),
                    _from(request, sheet, rows) if form.uses("sheet") else 0,
                )
            except Unmatched as unmatched:
                return matching_page(request, sheet, unmatched)
            if count:
                messages.success(
                    request, f"Filled in {wording.counted(count, 'row')}, for you to check."
                )
            elif "fill" in request.POST:
                raise Refusal(NOTHING_TO_FILL + LATE_LEFT_OUT * _leaves_late(form, rows))
            # A file that was only just chosen must be seen before it is certified.
            return redirect(
                "grid" if count or "review" not in request.POST else "grid_certify", carrier.slug
            )
    pvus = [row for row in rows if row.occasion.is_pvu]
    pius = [row for row in rows if not row.occasion.is_pvu]
    context = {
        "form": form,
        "rows": pvus,
        "since": grid.last_turn(rows),
        "sections": grid.sections_of(pvus),
        "piu_sections": grid.sections_of(pius),
        "has_late_and_open": grid.has_late_and_open(rows),
        "pius": pius,
        "shows_pius": any(row.duty.is_asked or row.typed for row in pius),
    }
    return render(request, "filings/grid.html", context)


def _leaves_late(form: PrefillForm, rows: list[grid.Row]) -> bool:
    return grid.has_late_and_open(rows) and not form.cleaned_data["with_late"]


def _prefill(
    request: SignedInRequest, carrier: Carrier, form: PrefillForm, rows: list[grid.Row]
) -> int:
    data = form.cleaned_data
    counted = rows
    if _leaves_late(form, rows):
        rows = [row for row in rows if not row.is_late or row.typed]
        # Counts for a state whose accounts are all late can only be meant for those.
        states = {row.duty.account.tariff.state for row in rows if row.occasion.is_pvu}
        counted = rows + [row for row in counted if row.duty.account.tariff.state not in states]
    repeats = "repeat" in request.POST or (data["way"] == "repeat" and "fill" in request.POST)
    counts = [grid.repeat_last(rows) if repeats else 0]
    typed = form.counts() if form.uses("counts") else {}
    counts.append(grid.use_counts(counted, typed, data["as_of"], by=request.user))
    given = [data["reuse"]] if data["reuse"] and form.uses("reuse") else []
    for kind in filter(form.uses, (Kind.FORM_477, Kind.DOCUMENT)):
        for upload in data[kind]:
            try:
                given.append(
                    library.add_file(carrier, kind, upload, by=request.user, as_of=data["as_of"])
                )
            except ValidationError as error:
                raise ValidationError({kind: error.messages}) from error
    for evidence in given:
        if evidence.state == State.READING:
            raise Refusal(
                f"{evidence} is still being read. In a moment, choose it as a file you gave before."
            )
        counts.append(grid.use_evidence(rows, evidence))
    return max(counts)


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
    grid.remember(_rows(request, carrier), request.POST, _since(request.GET.get("since", "")))
    return HttpResponse(status=204)


@filers
def grid_sheet(request: SignedInRequest, carrier: Carrier) -> FileResponse:
    with_pius = "piu" in request.GET
    names = [column.name for column in grid.SHEET_COLUMNS + grid.PIU_COLUMNS * with_pius]
    lines = []
    for row in grid.rows_of(carrier, request.arrived_at, with_pius=with_pius):
        factor, direction, _, service = row.duty.slot
        line = (row.duty.account.number, direction.value, row.percent, factor.value, service)
        lines.append(line[: len(names)])
    return writer.download("factors", "xlsx", names, lines)


@filers
def grid_certify(request: SignedInRequest, carrier: Carrier) -> HttpResponse:
    if drafts.of_earlier_quarters(carrier, request.arrived_at):
        return ask_about_earlier_drafts(request, carrier, reverse("grid", args=[carrier.slug]))
    typed = [row for row in _rows(request, carrier) if row.typed]
    rows = [row for section in grid.sections_of(typed) for row in section.rows]
    is_ready = bool(rows) and not any(row.fault for row in rows)
    form = CertifyForm(initial=drafts.last_certifier(request.user), **posted(request))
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
