"""What is owed each way, and issuing statements for it."""

from django.contrib import messages
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from factors.billing.views.exports import ROWS_SHOWN, download
from factors.tariffs import contacts
from factors.tariffs.models import Tariff
from factors.true_ups import balances, exports, statements
from factors.true_ups.forms import IssueForm
from factors.true_ups.views.waiting import waits_for_rating
from portal import wording
from portal.errors import Refusal
from portal.paging import page_of
from portal.roles.access import SignedInRequest, staff, staff_and_auditors
from portal.roles.models import Carrier
from portal.tables import writer

UNRATED_SHOWN = 10


@staff_and_auditors
@waits_for_rating
def true_up_list(request: SignedInRequest) -> HttpResponseBase:
    balances.catch_up_if_quick()
    if (file_format := request.GET.get("format")) in writer.CONTENT_TYPES:
        return download(exports.true_ups(None, file_format, by=request.user))
    # Counting the groups would cost as much as fetching them all.
    page, totals = page_of(request, list(balances.groups_owing()), size=15), balances.totals()
    owings = balances.owings_of(page)
    context = {
        "page": page,
        "owings": owings,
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
    owings = balances.owings_of(balances.groups_owing(carrier).filter(account__tariff=tariff))
    if not owings:
        messages.info(request, f"{carrier} has no open true-up in {tariff}.")
        return redirect("true_ups")
    still_open = months.filter(open_lines__gt=0).select_related("account").defer("worth")
    context = {
        "owing": owings[0],
        "page": page_of(request, still_open.order_by("account", "month"), ROWS_SHOWN),
        "lines": exports.StillOpen(months)[0:ROWS_SHOWN],
        "unrated": balances.unrated(carrier).filter(account__tariff=tariff),
        "formats": writer.CONTENT_TYPES,
    }
    return render(request, "true_ups/review.html", context)


@staff
@require_POST
def issue(request: SignedInRequest) -> HttpResponse:
    form, issued = IssueForm(request.POST), []
    if not form.is_valid():
        messages.error(request, str(form.errors["owing"][0]))
        return redirect("true_ups")
    for carrier, tariff, seen_at in form.cleaned_data["owing"]:
        try:
            if statement := statements.issue(carrier, tariff, by=request.user, seen_at=seen_at):
                issued.append(statement)
            else:
                messages.info(
                    request, f"The true-ups of {carrier} in {tariff} are already settled."
                )
        except Refusal as refusal:
            messages.error(request, str(refusal))
    if issued:
        messages.success(request, f"Issued {wording.counted(len(issued), 'statement')}.")
    is_single = len(issued) == len(form.cleaned_data["owing"]) == 1
    return redirect(issued[0] if is_single else "true_ups")
