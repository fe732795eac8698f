"""Staff drop a letter's files, check its figures in the grid, review them, and record them.

Only the files are kept between the steps. The address names them, and each page sends the rest on.
"""

from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from factors.carrier_letters import _matching, _sources
from factors.carrier_letters._forms import FilesForm, FillForm, LetterForm
from factors.carrier_letters._grid import Grid, columns_of
from factors.carrier_letters._readings import Reading, reading_of
from factors.carrier_letters._recording import Recording, digests_of, on_record
from factors.carrier_letters._sheet import read_sheet, sample_of
from factors.evidence.models import Evidence, Kind
from factors.filings.models import Filing
from factors.tariffs.views.backdating import backdating_asked_on
from portal import wording
from portal.errors import Refusal
from portal.fields import ids_among
from portal.forms import errors_shown_on, posted
from portal.records import files
from portal.roles.access import SignedInRequest, staff
from portal.roles.models import Carrier
from portal.tables.columns_form import ColumnsForm
from portal.tables.doubts import refuse_unless_ticked
from portal.tables.faults import BadTable
from portal.tables.matching import Unmatched

CHANGED = "Something about these accounts changed after you opened the page. Check it once more."


@staff
def drop(request: SignedInRequest, carrier: Carrier) -> HttpResponse:
    form, notes, sources = FilesForm(**posted(request)), list[str](), []
    if form.is_valid():
        for upload in form.cleaned_data["uploads"]:
            try:
                sources += _sources.keep(carrier, upload, notes, by=request.user)
            except ValidationError as error:
                form.add_error("uploads", error.messages)
    if form.is_bound and not form.errors:
        for note in notes:
            messages.warning(request, note)
        return redirect(_address("letter_figures", carrier, sources))
    context = {
        "form": form,
        "title": f"Record a letter from {carrier}",
        "lead": "You check every figure before anything is recorded.",
        "action": "Read the letter",
        "back": carrier.get_absolute_url(),
    }
    return render(request, "form_page.html", context)


@staff
def figures(request: SignedInRequest, carrier: Carrier) -> HttpResponse:
    if not (sources := _sources_in(request, carrier)):
        return redirect("drop_letter", carrier.slug)
    batch = request.POST.get("reviewed", "") if "record" in request.POST else ""
    if batch.isalnum() and Filing.objects.of_batch(carrier, batch).not_void().exists():
        return redirect("batch", carrier.slug, batch)  # A second click.
    email = _sources.email_among(sources)
    form = LetterForm(initial=_sources.offered_by(sources, email, carrier), **posted(request))
    grid = _grid_for(carrier, form)
    sheets = _sources.sheets_among(sources)
    readings = _fill_in(request, grid, sheets)
    if request.method == "GET" and not sheets:
        _start_typing(grid, sources)
    is_first_look = request.method == "GET" and "as_it_is" not in request.GET
    if is_first_look and readings and readings[0].needs_matching:
        return redirect(_address("sheet_columns", carrier, sources, readings[0].source.pk))
    filling = FillForm(grid, data=request.POST if "fill" in request.POST else None)
    if filling.is_valid():
        factor, key = filling.cleaned_data["slot"].split()
        if not grid.fill(factor, key, filling.cleaned_data["figure"], filling.is_meant()):
            filling.add_error("slot", "None of those accounts takes this factor.")
    context = {
        "form": form,
        "grid": grid,
        "email": email,
        "sources": sources,
        "readings": readings,
        "unread": [one for one in sheets if one not in [reading.source for reading in readings]],
        "query": request.GET.urlencode(),
    }
    if not {"review", "record"}.isdisjoint(request.POST) and form.is_valid():
        data = form.cleaned_data
        recording = Recording(grid, sources, data["signed_by"], data["title"])
        with errors_shown_on(form):
            recording.check()
            return _review(request, recording, form, readings, context)
    return render(request, "carrier_letters/figures.html", context | {"filling": filling})


def _review(
    request: SignedInRequest,
    recording: Recording,
    form: LetterForm,
    readings: list[Reading],
    context: dict[str, Any],
) -> HttpResponse:
    doubts = [doubt for reading in readings for doubt in reading.doubts]
    ticks = request.POST.getlist("checked")
    if "record" in request.POST:
        with errors_shown_on(form):
            if request.POST.get("reviewed") != recording.fingerprint:
                raise Refusal(CHANGED)
            refuse_unless_ticked(doubts, ticks)
            with backdating_asked_on(form):
                filed = recording.save(by=request.user)
            messages.success(request, f"Recorded {wording.counted(len(filed), 'figure')}.")
            return redirect("batch", recording.grid.carrier.slug, recording.fingerprint)
    context |= {"recording": recording, "doubts": doubts, "ticks": ticks}
    return render(request, "carrier_letters/review.html", context)


def _grid_for(carrier: Carrier, form: LetterForm) -> Grid:
    """The grid for the day received or, while that has an error, for the day first offered."""
    if form.is_bound and "received_on" not in form.errors:
        with errors_shown_on(form):
            return Grid(carrier, form.cleaned_data["received_on"])
    return Grid(carrier, form.initial["received_on"])


def _fill_in(request: SignedInRequest, grid: Grid, sheets: list[Evidence]) -> list[Reading]:
    """Fill the grid from what was typed and from the sheets, and return the sheets' readings.

    Of several sheets, staff choose which to read, since one may be last quarter's.
    """
    sent: Any = request.POST
    asked = ids_among(sent.getlist("read"))
    in_use = {*ids_among(sent.getlist("sheet")), *asked}
    readings = [reading_of(grid, one) for one in sheets if len(sheets) == 1 or one.pk in in_use]
    grid.take_typed(sent)
    for reading in readings:
        if reading.fitted:  # Another day received may bring other accounts into the grid.
            grid.take_fitted(reading.fitted, over_typed=reading.source.pk in asked)
    if "last" in sent:
        grid.take_last_figures()
    if "empty" in sent:
        grid.empty()
    return readings


def _start_typing(grid: Grid, sources: list[Evidence]) -> None:
    if earlier := on_record(grid.carrier, digests_of(sources), grid.received_on):
        grid.take_filed(earlier)
    else:
        grid.take_last_figures()


@staff
def sheet_columns(request: SignedInRequest, carrier: Carrier, pk: int) -> HttpResponse:
    sheet = get_object_or_404(_documents_of(carrier), pk=pk)
    back = _address("letter_figures", carrier, _sources_in(request, carrier) or [sheet])
    content, columns = files.read(sheet.file), columns_of(carrier)
    try:
        sample = sample_of(content, columns)
    except BadTable as bad:
        messages.error(request, f"{sheet}: {bad}")
        return redirect(carrier)
    chosen = _matching.remembered(carrier, content, columns) or _matching.guess(sample, columns)
    matching, faults = ColumnsForm.of(sample, columns, chosen, **posted(request)), []
    if not matching.is_bound or matching.is_valid():
        try:
            read_sheet(content, columns, matching.chosen() if matching.is_bound else {})
        except BadTable as bad:
            faults = bad.messages if matching.is_bound or isinstance(bad, Unmatched) else []
    if matching.is_valid() and not faults:
        _matching.remember(carrier, content, columns, matching.chosen())
        return redirect(back)
    context = {
        "name": sheet,
        "matching": matching,
        "faults": faults,
        "lead": f"Check each choice. It is remembered for the next such sheet from {carrier}.",
        "back": f"{back}&as_it_is",
    }
    return render(request, "tables/match.html", context)


def _documents_of(carrier: Carrier) -> QuerySet[Evidence]:
    return carrier.evidence.filter(kind=Kind.DOCUMENT, file__purged_at=None).select_related("file")


def _sources_in(request: SignedInRequest, carrier: Carrier) -> list[Evidence]:
    return list(_documents_of(carrier).filter(pk__in=ids_among(request.GET.getlist("file"))))


def _address(route: str, carrier: Carrier, sources: list[Evidence], *more: int) -> str:
    query = {"file": list(dict.fromkeys(source.pk for source in sources))}
    return reverse(route, args=[carrier.slug, *more], query=query)
