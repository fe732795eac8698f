"""Accepting, rejecting or reviewing several waiting filings at once."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render

from factors.filings import decisions
from factors.filings.filters import SEARCHED
from factors.filings.models import Filing, FilingQuerySet
from factors.rules.succession import newer_entries
from factors.tariffs import contacts
from portal import wording
from portal.errors import Refusal
from portal.fields import Paragraphs
from portal.forms import errors_shown_on, posted
from portal.roles.access import SignedInRequest, staff
from portal.search import LONGEST_SEARCH, matching

# They are decided under one lock, for which filings wait.
MOST = 100
DONE = {"accept": "Accepted", "reject": "Rejected", "review": "Marked as reviewed:"}


class ChoiceForm(forms.Form):
    q = forms.CharField(required=False, max_length=LONGEST_SEARCH)
    kind = forms.CharField(required=False)
    tariff = forms.CharField(required=False)
    batch = forms.CharField(required=False)

    def filings(self) -> FilingQuerySet:
        if not self.is_valid():
            return Filing.objects.none()
        data = self.cleaned_data
        wanted = {"account__tariff__slug": data["tariff"], "batch": data["batch"]}
        found = Filing.objects.of_work(data["kind"] or ("late" if data["batch"] else ""))
        return matching(found.filter(**{k: v for k, v in wanted.items() if v}), data["q"], SEARCHED)


class TogetherForm(forms.Form):
    action = forms.ChoiceField(choices=DONE)
    reason = Paragraphs(
        label="Reason, or note",
        required=False,
        rows=2,
        help_text="A rejection needs one. Carriers read a decision's reason in their letters. "
        "Only staff see a review's note.",
    )


@staff
def together(request: SignedInRequest) -> HttpResponse:
    choice, form = ChoiceForm(request.GET), TogetherForm(**posted(request))
    waiting = choice.filings().select_related("account__carrier", "account__tariff")
    filings = list(waiting.defer("snapshot").with_holds().order_by("received_at", "pk")[:MOST])
    ticked = set(request.POST.getlist("filing"))
    if form.is_valid():
        with errors_shown_on(form):
            _act(request, _chosen(filings, ticked), **form.cleaned_data)
            return redirect(request.get_full_path() if waiting.exists() else "work_queue")
    if request.GET.get("batch") and request.method == "GET":
        ticked = {filing.reference for filing in filings}
    late = [filing for filing in filings if filing.needs_decision]
    context = {
        "form": form,
        "rows": [_row(filing, late) for filing in filings],
        "ticked": ticked,
        "more": waiting.count() - len(filings),
        "has_late": bool(late),
        "has_held": any(filing.held_until for filing in late),
        "has_flagged": len(late) < len(filings),
        "unreached": contacts.without_an_address(filing.account.carrier for filing in late),
    }
    return render(request, "filings/together.html", context)


def _row(filing: Filing, late: list[Filing]) -> dict[str, Any]:
    if not filing.needs_decision:
        return {"filing": filing}
    account = filing.account
    own: Any = [one for one in late if (one.account, one.factor) == (account, filing.factor)]
    rivals = newer_entries(own, filing)  # type: ignore[arg-type]
    return decisions.if_accepted(filing) | {
        "filing": filing,
        "rival": rivals[-1] if rivals else None,
    }


def _chosen(filings: list[Filing], ticked: set[str]) -> list[Filing]:
    if not ticked:
        raise Refusal("Tick at least one filing.")
    if gone := ticked - {filing.reference for filing in filings}:
        raise Refusal(f"{wording.listed(sorted(gone), limit=5)} no longer waits. Nothing was done.")
    return [filing for filing in filings if filing.reference in ticked]


def _act(request: SignedInRequest, filings: list[Filing], action: str, reason: str) -> None:
    is_review = action == "review"
    if unfit := [filing for filing in filings if filing.needs_decision == is_review]:
        fault = "must be accepted or rejected" if is_review else "can only be marked as reviewed"
        raise Refusal(f"{wording.listed(unfit, limit=5)} {fault}. Nothing was done.")
    if is_review:
        decisions.review_together(filings, by=request.user, note=reason)
    else:
        decisions.decide_together(
            filings, accept=action == "accept", by=request.user, reason=reason
        )
    messages.success(request, f"{DONE[action]} {wording.counted(len(filings), 'filing')}.")
