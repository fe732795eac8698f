from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render

from factors.filings import drafts
from factors.filings.forms import CertifyForm, FactorForm
from factors.filings.models import Draft
from factors.filings.occasion import Occasion
from factors.filings.submitting import Submission
from factors.filings.views.drafting import draft_page, gone
from portal.errors import Refusal
from portal.forms import errors_shown_on, posted
from portal.roles.access import SignedInRequest

CHANGED = "This filing or its deadline changed after you opened the page. Check it once more."


@draft_page
def certify_step(request: SignedInRequest, draft: Draft, occasion: Occasion) -> HttpResponse:
    evidence = drafts.chosen_evidence(draft)
    finding = drafts.finding_of(draft, occasion)
    if not Draft.objects.filter(pk=draft.pk).exists():  # Filed by a click just before this one.
        return gone(request, draft.account.carrier, draft.pk)
    if finding is None:
        messages.info(request, "This filing needs its evidence first.")
        return redirect(draft)
    factor = FactorForm(occasion, data=draft.typed)
    if not factor.is_valid():
        return redirect(draft.url("factor"))

    percent = factor.cleaned_data["percent"]
    fingerprint = drafts.fingerprint(draft, evidence, occasion)
    form = CertifyForm(initial=drafts.last_certifier(request.user) | draft.typed, **posted(request))
    if form.is_valid():
        data = form.cleaned_data
        with errors_shown_on(form):
            if data["reviewed"] != fingerprint:
                raise Refusal(CHANGED)
            submission = Submission(
                account=draft.account,
                factor=draft.factor,
                direction=draft.direction,
                percent=percent,
                evidence=evidence,
                received_at=occasion.received_at,
                key=drafts.submission_key(draft.pk),
                **{name: data[name] for name in (*CertifyForm.TYPED, "piu_unchanged")},
            )
            filing = drafts.certify(draft, submission, by=request.user)
            return redirect(f"{filing.get_absolute_url()}?filed")

    context = {
        "form": form,
        "draft": draft,
        "occasion": occasion,
        "finding": finding,
        "evidence": evidence,
        "percent": percent,
        "outcomes": occasion.outcomes(percent),
        "warnings": occasion.warnings_for(percent, finding),
        "fingerprint": fingerprint,
    }
    return render(request, "filings/step_certify.html", context)
