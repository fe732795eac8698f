from typing import Any

from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from factors.evidence.findings import Finding
from factors.filings import _figures, alongside
from factors.filings._suggestions import suggested_by
from factors.filings.drafts import finding_of, gives_none
from factors.filings.forms import AlongsideForm, CoverForm, FactorForm
from factors.filings.models import Draft
from factors.filings.occasion import Occasion
from factors.filings.views.drafting import draft_page
from portal.forms import posted
from portal.roles.access import SignedInRequest


@draft_page
def factor_step(request: SignedInRequest, draft: Draft, occasion: Occasion) -> HttpResponse:
    finding = finding_of(draft, occasion)
    if finding is None:
        return redirect(draft)
    offers = alongside.offers(draft, occasion)
    figures = _figures.current(draft, occasion, finding, offers)
    typed = figures.get("percent", suggested_by(finding, occasion))
    form = FactorForm(occasion, initial={"percent": typed}, **posted(request))
    pius = AlongsideForm(offers, initial=figures, **posted(request))
    if form.is_valid() and pius.is_valid():
        return redirect(draft.url("certify"))
    context = {
        "form": form,
        "pius": pius,
        "draft": draft,
        "finding": finding,
        "suggestion": occasion.suggestion(finding),
    }
    if occasion.slot.kind.has_any_direction and gives_none(draft, occasion):  # It began here.
        context["cover"] = CoverForm(occasion)
    return render(request, "filings/step_factor.html", context | _worked(occasion, finding, typed))


@draft_page
@require_POST
def preview(request: SignedInRequest, draft: Draft, occasion: Occasion) -> HttpResponse:
    context = _worked(occasion, finding_of(draft, occasion), request.POST.get("percent", ""))
    return render(request, "filings/preview.html", context)


def _worked(occasion: Occasion, finding: Finding | None, typed: str) -> dict[str, Any]:
    form = FactorForm(occasion, data={"percent": typed})
    if not form.is_valid():
        return {"occasion": occasion, "fault": form.errors["percent"][0]}
    percent = form.cleaned_data["percent"]
    return {
        "occasion": occasion,
        "percent": percent,
        "outcomes": occasion.outcomes(percent),
        "warnings": occasion.warnings_for(percent, finding) if finding else [],
    }
