from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from factors.filings import decisions, supersession
from factors.filings.correspondence import effect_of
from factors.filings.filters import FilingFilter
from factors.filings.forms import DecisionForm, ReviewForm
from factors.filings.listing import FILINGS
from factors.filings.models import Filing, Status
from factors.rules.calendar import Quarter
from factors.rules.succession import answers_for, first_day_of, newer_entries, replacement_of
from factors.tariffs.histories import history_of
from factors.tariffs.lists import Download, page_or_download
from factors.tariffs.views.backdating import backdating_asked_on
from portal.forms import errors_shown_on, form_page, posted
from portal.paging import page_of
from portal.records import events
from portal.records.models import Letter
from portal.roles.access import SignedInRequest, readers, staff
from portal.roles.models import Carrier


@readers
def filing_list(request: SignedInRequest, carrier: Carrier | None = None) -> HttpResponseBase:
    filings = Filing.objects.for_lists()
    if carrier:
        filings = filings.filter(account__carrier=carrier)
    chosen = FilingFilter(request.GET, filings, carrier=carrier)
    page = page_of(request, chosen.qs)
    download = Download(FILINGS, chosen.qs, is_offered=bool(page))
    return page_or_download(request, "filings/list.html", chosen, {"page": page}, download)


@readers
def filing_page(request: SignedInRequest, carrier: Carrier, reference: str) -> HttpResponse:
    filing = _filing(carrier, reference)
    letters = list(Letter.to(carrier).concerning(reference))
    for letter in letters:
        letter.carrier = carrier
    amendments = Filing.objects.not_void().filter(amends=filing).order_by()
    # A late filing's figures are worked out on the day of the decision.
    last = next(
        (letter for letter in reversed(letters) if not (letter.void or letter.is_part_void)), None
    )
    context = _as_things_stand(filing, last) | {
        "filing": filing,
        "letters": letters,
        "amended_by": amendments.values_list("reference", flat=True),
        "evidence": carrier.evidence.filter(filings=filing).for_lists(),
        "events": events.visible_to(request.user).filter(
            subject__in={reference, *(one.subject for one in letters)}
        ),
        "is_current": filing.period == Quarter.reported_on(filing.account.tariff.today()),
        "just_filed": "filed" in request.GET,
    }
    is_flagged = filing.is_flagged and not filing.needs_decision and not filing.void
    if request.user.is_staff and is_flagged and not hasattr(filing, "review"):
        context["review_form"] = ReviewForm()
    return render(request, "filings/filing.html", context)


@staff
def decide(request: SignedInRequest, carrier: Carrier, reference: str) -> HttpResponse:
    filing = _filing(carrier, reference)
    if filing.status != Status.PENDING:
        messages.info(request, "This filing is not waiting for a decision.")
        return redirect(filing)
    form = DecisionForm(**posted(request))
    if form.is_valid():
        with errors_shown_on(form), backdating_asked_on(form, form.cleaned_data["reason"]):
            decisions.decide(filing, by=request.user, **form.cleaned_data)
            messages.success(request, "The decision is recorded, with a letter.")
            return redirect(filing)
    context = decisions.if_accepted(filing) | {
        "filing": filing,
        "form": form,
        "others_waiting": filing.batch
        and Filing.objects.of_batch(carrier, filing.batch).pending().count() - 1,
    }
    return render(request, "filings/decide.html", context)


@staff
@require_POST
def review(request: SignedInRequest, carrier: Carrier, reference: str) -> HttpResponse:
    filing = _filing(carrier, reference)
    form = ReviewForm(request.POST)

    def save() -> str:
        decisions.mark_reviewed(filing, by=request.user, **form.cleaned_data)
        return "The filing is marked as reviewed."

    return form_page(request, form, save, title=f"Review {filing}", back=filing.get_absolute_url())


def _as_things_stand(filing: Filing, letter: Letter | None) -> dict[str, Any]:
    """The letter's figures were true on its day. The page gives those of the export."""
    figure = filing.figure
    if figure is None and not filing.void:
        return {}
    history, today = history_of(filing.account), filing.account.tariff.today()
    effect = effect_of(figure, history)
    replacement = None
    if figure and (first := first_day_of(history, filing.factor, figure.as_entry())):
        entry = figure.as_entry()._replace(effective_on=first)
        replacement = replacement_of(history.entries(filing.factor), entry)
    context = effect | {"replacement": replacement, "history": history}
    if figure:
        context["has_newer"] = bool(
            newer_entries(history.entries(filing.factor), figure.as_entry())
        )
    if letter and effect["outcomes"]:
        context["letter_is_outdated"] = bool(
            supersession.outdated_parts([letter], {filing.account: history}, [filing.reference])
        )
    if filing.factor_kind.is_pvu and (replacement or filing.void):
        on = max(today, replacement.on if replacement else today)
        on = min(on, filing.account.service_end or on)
        context["in_force"] = answers_for(history, filing.direction, on)
    return context


def _filing(carrier: Carrier, reference: str) -> Filing:
    own = Filing.objects.filter(account__carrier=carrier).select_related(
        "account", "entry", "review"
    )
    filing = get_object_or_404(own.with_voids(), reference=reference)
    filing.account.carrier = carrier
    return filing
