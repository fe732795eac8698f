"""What is owed each way, and settling it by a statement or a waiver."""

from typing import Any
from urllib.parse import urlencode

from django.contrib import messages
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from factors.billing.views.exports import ROWS_SHOWN, download
from factors.tariffs import contacts
from factors.tariffs.models import Tariff
from factors.true_ups import ages, balances, exports, statements, tallies, waivers
from factors.true_ups._listing import rows_of
from factors.true_ups.choices import EVERYTHING, Choice, Chosen
from factors.true_ups.forms import ChoiceForm, IssueForm, SettleForm
from factors.true_ups.models import Balance, Statement, Waiver
from factors.true_ups.views.waiting import waits_for_rating
from portal import wording
from portal.errors import Refusal
from portal.forms import errors_shown_on, posted
from portal.links import onward, onward_with
from portal.paging import page_of
from portal.roles.access import SignedInRequest, staff, staff_and_auditors
from portal.roles.models import Carrier
from portal.tables import writer

UNRATED_SHOWN = 10
NONE_TOO_OLD = "Nothing was waived, since none of those true-ups is too old now."


@staff_and_auditors
@waits_for_rating
def true_up_list(request: SignedInRequest) -> HttpResponseBase:
    balances.catch_up_if_quick()
    if (file_format := request.GET.get("format")) in writer.CONTENT_TYPES:
        return download(exports.true_ups(None, file_format, by=request.user))
    # Counting the groups would cost as much as fetching them all.
    page, totals = page_of(request, list(balances.groups_owing()), size=15), balances.totals()
    owings, too_old = balances.owings_of(page), ages.by_carrier(ages.too_old())
    context = {
        "page": page,
        "owings": owings,
        "rows": rows_of(owings, too_old),
        "too_old": too_old,
        "billable": tallies.less(Balance(**totals), [one.total for one in too_old]),
        "unreached": contacts.without_an_address(owing.carrier for owing in owings),
        "totals": totals,
        "unrated": balances.unrated()[:UNRATED_SHOWN] if totals["unrated_lines"] else [],
        "formats": writer.CONTENT_TYPES,
    }
    return render(request, "true_ups/list.html", context)


@staff_and_auditors
@waits_for_rating
def review(request: SignedInRequest, carrier: Carrier, slug: str) -> HttpResponseBase:
    tariff = get_object_or_404(Tariff, slug=slug)
    months = balances.months_of(carrier, tariff)
    balances.catch_up_if_quick(months)
    if (file_format := request.GET.get("format")) in writer.CONTENT_TYPES:
        return download(exports.true_ups(carrier, file_format, tariff, by=request.user))
    choosing, form = ChoiceForm(request.GET, months), SettleForm(**posted(request))
    if not choosing.is_valid():
        messages.error(request, "Those accounts or months have no true-ups here. Choose again.")
        return redirect(request.path)
    if request.method == "POST" and (other_choice := _address_of_other_choice(request)):
        if "show" not in request.POST:
            messages.warning(request, "Nothing was done yet. Check what your choice comes to.")
        return redirect(other_choice)
    if form.is_valid():
        with errors_shown_on(form):
            return _settle(request, carrier, tariff, choosing.choice(), form)
    owings = balances.owings_of(balances.groups_owing(carrier).filter(account__tariff=tariff))
    if not owings:
        messages.info(request, f"{carrier} has no open true-up in {tariff}.")
        return redirect(onward(request.GET.get("next"), reverse("true_ups")))
    [owing], chosen = owings, Chosen(carrier, tariff, choosing.choice())
    context = {
        "owing": owing,
        "chosen": chosen,
        "keys": {
            name: owing.key_of(getattr(chosen, name)) for name in ("billable", "too_old", "total")
        },
        "choosing": choosing,
        "form": form,
        "page": page_of(request, chosen.billable_dates, ROWS_SHOWN),
        "too_old": [
            (one, chosen.limits.last_day(one.date, one.net))
            for one in chosen.too_old_dates[:ROWS_SHOWN]
        ],
        "lines": exports.StillOpen(chosen.months)[0:ROWS_SHOWN],
        "unrated": balances.unrated(carrier).filter(account__tariff=tariff),
        "formats": writer.CONTENT_TYPES,
    }
    return render(request, "true_ups/review.html", context)


def _address_of_other_choice(request: SignedInRequest) -> str:
    """Empty if the boxes are as the page showed them, and a button that settles was pressed."""
    ticked = {name: request.POST.getlist(name) for name in ChoiceForm.base_fields}
    is_as_shown = all({*own} == {*request.GET.getlist(name)} for name, own in ticked.items())
    if is_as_shown and "show" not in request.POST:
        return ""
    return f"{request.path}?{urlencode(ticked | {'next': request.GET.getlist('next')}, doseq=True)}"


def _settle(
    request: SignedInRequest, carrier: Carrier, tariff: Tariff, choice: Choice, form: SettleForm
) -> HttpResponse:
    data = form.cleaned_data
    made: Statement | Waiver | None
    terms: dict[str, Any] = {"by": request.user, "choice": choice, "seen": form.seen}
    if form.action.startswith("waive"):
        is_old = form.action == "waive_too_old"
        made = waivers.waive(carrier, tariff, data["reason"], only_too_old=is_old, **terms)
        done = "They are waived."
    else:
        reason = data["too_old_reason"] if form.action == "issue_all" else ""
        made = statements.issue(carrier, tariff, too_old_reason=reason, **terms)
        done = "Issued 1 statement."
    if made is None:
        is_young = form.action == "waive_too_old" and Chosen(carrier, tariff, choice).dates
        messages.info(
            request, NONE_TOO_OLD if is_young else _nothing_taken(carrier, tariff, choice)
        )
        return redirect(request.get_full_path())
    messages.success(request, done)
    return redirect(onward_with(made.reference, request.GET.get("next"), made.get_absolute_url()))


def _nothing_taken(carrier: Carrier, tariff: Tariff, choice: Choice = EVERYTHING) -> str:
    which = "The true-ups" if choice == EVERYTHING else "The chosen true-ups"
    settled = f"{which} of {carrier} in {tariff} are already settled."
    left_out = Chosen(carrier, tariff, choice).left_out
    return f"Nothing was issued for {carrier} in {tariff}. {left_out}" if left_out else settled


@staff
@require_POST
def issue(request: SignedInRequest) -> HttpResponse:
    form, issued = IssueForm(request.POST), []
    if not form.is_valid():
        messages.error(request, str(form.errors["owing"][0]))
        return redirect("true_ups")
    for carrier, tariff, seen in form.cleaned_data["owing"]:
        try:
            if statement := statements.issue(carrier, tariff, by=request.user, seen=seen):
                issued.append(statement)
            else:
                messages.info(request, _nothing_taken(carrier, tariff))
        except Refusal as refusal:
            messages.error(request, str(refusal))
    if issued:
        messages.success(request, f"Issued {wording.counted(len(issued), 'statement')}.")
    is_single = len(issued) == len(form.cleaned_data["owing"]) == 1
    return redirect(issued[0] if is_single else "true_ups")
